#pragma once

#include <cmath>
#include <string>
#include <string_view>

#include "client/failure.h"
#include "client/libav.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::cli {

// A reader hands out frames, not packets, so this unpacks the file itself: one access unit at a time.
class PacketSource {
 public:
  PacketSource(const std::string& path, const warpdec_stream_info& info) : stream_(info.stream_index) {
    const bool bare = std::string_view(info.container) == "annex-b";
    has_decoding_times_ = !bare && std::string_view(info.container) != "matroska";
    const AVInputFormat* format = av_find_input_format(!bare                             ? info.container
                                                       : info.codec == WARPDEC_CODEC_VVC ? "vvc"
                                                                                         : "hevc");
    AVFormatContext* opened = nullptr;
    if (avformat_open_input(&opened, ("file:" + path).c_str(), format, nullptr) < 0) {
      throw Failure(kInputOutput, path, "cannot read it a second time; bench needs a file");
    }
    file_.reset(opened);
  }

  // Null at the end.
  const AVPacket* next() {
    do {
      av_packet_unref(packet_.get());
      if (av_read_frame(file_.get(), packet_.get()) < 0) return nullptr;
    } while (packet_->stream_index != stream_);
    return packet_.get();
  }

  // These two follow next().
  [[nodiscard]] const AVCodecParameters& codec() const { return *file_->streams[stream_]->codecpar; }
  // The decoding time in seconds, or NaN.
  [[nodiscard]] double time() const {
    if (!has_decoding_times_ || packet_->dts == AV_NOPTS_VALUE) return NAN;
    return static_cast<double>(packet_->dts) * av_q2d(file_->streams[stream_]->time_base);
  }

 private:
  int stream_;
  bool has_decoding_times_ = false;
  Owned<AVFormatContext> file_;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
};

// It points into `read`.
inline warpdec_packet to_packet(const AVPacket& read) {
  auto packet = defaults<warpdec_packet>();
  packet.data = read.data;
  packet.bytes = read.size;
  packet.flags = (read.flags & AV_PKT_FLAG_DISCARD) != 0 ? WARPDEC_PACKET_DISCARD : 0;
  return packet;
}

}  // namespace warpdec::cli
