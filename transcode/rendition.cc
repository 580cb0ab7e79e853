#include "transcode/rendition.h"

#include <filesystem>
#include <utility>

#include "transcode/stamp.h"

namespace warpdec::transcode {
namespace {

const std::string& in_its_folder(const std::string& path) {
  make_folders(std::filesystem::path(path).parent_path());
  return path;
}

}  // namespace

Rendition::Rendition(const Destination& destination, const Recipe& recipe, VideoEncoder encoder,
                     const SideStreams& others)
    : destination_(destination),
      encoder_(std::move(encoder)),
      file_(in_its_folder(destination.path())),
      muxer_(*recipe.container, file_) {
  others.add_streams(muxer_, *encoder_.parameters(), encoder_.time_base());
  muxer_.start();
}

void Rendition::write_frame(const Frame& frame, int64_t time, int64_t duration) {
  encoder_.write(frame, time, duration, [this](const AVPacket& packet) { muxer_.write(0, packet); });
}

void Rendition::commit(const Outcome& outcome) {
  encoder_.finish([this](const AVPacket& packet) { muxer_.write(0, packet); });
  muxer_.finish();
  append_stamp(destination_.stamp(outcome), file_);
  file_.sync();
  if (destination_.is_ours()) {
    file_.commit();
  } else if (!file_.commit_if_new() && !destination_.finished()) {
    throw Failure(kInputOutput, destination_.path(), "another file took this name meanwhile; run the batch again");
  }
}

}  // namespace warpdec::transcode
