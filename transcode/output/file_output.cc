#include <filesystem>

#include "transcode/output/muxer.h"
#include "transcode/output/output.h"
#include "transcode/output/stamp.h"

namespace warpdec::transcode {
namespace {

const std::string& in_its_folder(const std::string& path) {
  make_folders(std::filesystem::absolute(path).parent_path());
  return path;
}

class FileOutput final : public Output {
 public:
  FileOutput(const Destination& destination, const Recipe& recipe, const Contents& contents)
      : destination_(destination), file_(in_its_folder(destination.path())), muxer_(*recipe.container, file_) {
    for (const OutputStream* stream : contents.streams) muxer_.add_stream(*stream);
    muxer_.describe(contents.tags, contents.chapters);
    muxer_.set("movflags", "+faststart+write_colr");
    muxer_.start();
  }

  void write(size_t stream, const AVPacket& packet) override { muxer_.write(stream, packet); }

  void commit(const Outcome& outcome) override {
    muxer_.finish();
    append_stamp(destination_.stamp(outcome), file_);
    destination_.commit(file_);
  }

 private:
  const Destination& destination_;
  OutputFile file_;
  Muxer muxer_;
};

}  // namespace

std::unique_ptr<Output> make_file_output(const Destination& destination, const Recipe& recipe,
                                         const Contents& contents) {
  return std::make_unique<FileOutput>(destination, recipe, contents);
}

}  // namespace warpdec::transcode
