#include "bitstream/demux/demuxer.h"

#include <unistd.h>

#include <utility>
#include <vector>

#include "base/error.h"
#include "bitstream/demux/container_demuxer.h"
#include "bitstream/demux/format_detection.h"
#include "bitstream/demux/packet_assembler.h"

namespace warpdec {
namespace {

// Annex B needs no libavformat, whose parsers would read every header a second time.
class ByteStreamDemuxer final : public Demuxer {
 public:
  ByteStreamDemuxer(std::unique_ptr<LocalInput> input, Coding coding) : input_(std::move(input)), chunk_(64 << 10) {
    info_.coding = coding;
    info_.name = "annex-b";
    info_.seekable = input_->seekable();
  }

  [[nodiscard]] const ContainerInfo& info() const override { return info_; }

  bool read(const DemuxerSink& sink) override {
    place_.byte = input_->position();
    const size_t count = input_->read(chunk_);
    if (count == 0) {
      assembler_.finish(sink);
      return false;
    }
    assembler_.push(std::span(chunk_).first(count), {}, sink);
    return true;
  }

  [[nodiscard]] ByteSource source() const override { return input_->source(); }
  [[nodiscard]] InputPlace place() const override { return place_; }

  bool go_to(const InputPlace& place) override {
    assembler_ = PacketAssembler();
    return input_->seek(place.byte, SEEK_SET) >= 0;
  }

 private:
  std::unique_ptr<LocalInput> input_;
  std::vector<uint8_t> chunk_;
  ContainerInfo info_;
  PacketAssembler assembler_;
  InputPlace place_;
};

bool is_url(const std::string& input) {
  const size_t scheme = input.find_first_not_of("abcdefghijklmnopqrstuvwxyz");
  return scheme != 0 && scheme != std::string::npos && input.compare(scheme, 3, "://") == 0 &&
         access(input.c_str(), F_OK) != 0;
}

std::unique_ptr<Demuxer> open_local(std::unique_ptr<LocalInput> local, int stream_index) {
  const auto format = detect_format(*local);
  if (const auto* container = std::get_if<const AVInputFormat*>(&format)) {
    return open_container(std::move(local), *container, stream_index);
  }
  if (stream_index > 0) {
    throw Error(ErrorKind::kUnreadable, "there is no stream " + std::to_string(stream_index) + "; it has only one");
  }
  return std::make_unique<ByteStreamDemuxer>(std::move(local), std::get<Coding>(format));
}

}  // namespace

std::unique_ptr<Demuxer> open_demuxer(const std::string& input, int stream_index) {
  const bool file_url = input.starts_with("file://");
  if (is_url(input) && !file_url) {
    return open_container_url(input, stream_index);
  }
  return open_local(std::make_unique<LocalInput>(file_url ? input.substr(7) : input), stream_index);
}

std::unique_ptr<Demuxer> open_demuxer(ByteSource source, int stream_index) {
  return open_local(std::make_unique<LocalInput>(std::move(source)), stream_index);
}

}  // namespace warpdec
