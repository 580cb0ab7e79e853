#include "transcode/track.h"

extern "C" {
#include <libavformat/avformat.h>
}

namespace warpdec::transcode {
namespace {

class CopiedTrack final : public Track {
 public:
  CopiedTrack(const AVStream& stream, Notes& notes) : stream_(stream), notes_(notes) {}

  [[nodiscard]] Owned<AVCodecParameters> parameters() const override {
    Owned<AVCodecParameters> copy = own(avcodec_parameters_alloc());
    check_libav(avcodec_parameters_copy(copy.get(), stream_.codecpar), kInternal, stream_name(stream_), "cannot copy");
    return copy;
  }
  [[nodiscard]] AVRational time_base() const override { return stream_.time_base; }

  // Muxers refuse a packet that is not later than the last.
  void write(AVPacket& packet, const PacketSink& sink) override {
    if (packet.dts < last_stated_) {
      notes_.add(stream_name(stream_) + " goes back in time; what overlaps is left out");
      return;
    }
    last_stated_ = packet.dts;
    packet.pts = packet.dts = last_written_ = std::max(packet.dts, av_sat_add64(last_written_, 1));
    sink(packet);
  }

 private:
  const AVStream& stream_;
  Notes& notes_;
  int64_t last_stated_ = INT64_MIN, last_written_ = INT64_MIN;
};

}  // namespace

std::unique_ptr<Track> make_copied_track(const AVStream& stream, Notes& notes) {
  return std::make_unique<CopiedTrack>(stream, notes);
}

Owned<AVCodecContext> open_decoder(const AVStream& stream) {
  const AVCodec* codec = avcodec_find_decoder(stream.codecpar->codec_id);
  if (codec == nullptr) {
    throw Failure(kUnsupported, "libavcodec", "it has no decoder for it");
  }
  Owned<AVCodecContext> decoder = own(avcodec_alloc_context3(codec));
  check_libav(avcodec_parameters_to_context(decoder.get(), stream.codecpar), kUnsupported, codec->name, "cannot start");
  decoder->pkt_timebase = stream.time_base;
  check_libav(avcodec_open2(decoder.get(), nullptr, nullptr), kUnsupported, codec->name, "cannot start");
  return decoder;
}

std::string stream_name(const AVStream& stream) {
  const char* type = av_get_media_type_string(stream.codecpar->codec_type);
  const AVCodecID codec = stream.codecpar->codec_id;
  return "stream " + std::to_string(stream.index) + " (" +
         (codec != AV_CODEC_ID_NONE ? avcodec_get_name(codec) : "unknown") + " " + (type != nullptr ? type : "data") +
         ")";
}

}  // namespace warpdec::transcode
