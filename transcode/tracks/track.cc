#include "transcode/tracks/track.h"

#include <algorithm>
#include <utility>

namespace warpdec::transcode {
namespace {

// A muxer unwraps AAC that comes with a header on each frame, and fails on one whose header is not right.
bool is_broken_adts(const AVCodecParameters& parameters, const AVPacket& packet) {
  constexpr int kHeaderBytes = 7;
  if (parameters.codec_id != AV_CODEC_ID_AAC || parameters.extradata_size != 0) return false;
  const uint8_t* header = packet.data;
  return packet.size <= kHeaderBytes || header[0] != 0xFF || (header[1] & 0xF6) != 0xF0 ||
         ((header[3] & 3) << 11 | header[4] << 3 | header[5] >> 5) != packet.size;
}

class CopiedTrack final : public Track {
 public:
  CopiedTrack(const AVStream& stream, Notes& notes) : stream_(stream), notes_(notes) {}

  [[nodiscard]] Owned<AVCodecParameters> parameters() const override { return copy_of(*stream_.codecpar); }
  [[nodiscard]] AVRational time_base() const override { return stream_.time_base; }

  // Muxers refuse a packet that is not later than the last.
  void write(AVPacket& packet, const PacketSink& sink) override {
    if (is_broken_adts(*stream_.codecpar, packet)) {
      notes_.add(stream_name(stream_) + " is damaged; what cannot be copied is left out");
      return;
    }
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

Owned<AVCodecContext> open_decoder(const AVCodecParameters& parameters, AVRational time_base) {
  const AVCodec* codec = avcodec_find_decoder(parameters.codec_id);
  if (codec == nullptr) {
    throw Failure(kUnsupported, "libavcodec", "it has no decoder for it");
  }
  Owned<AVCodecContext> decoder = own(avcodec_alloc_context3(codec));
  check_libav(avcodec_parameters_to_context(decoder.get(), &parameters), kUnsupported, codec->name, "cannot start");
  decoder->pkt_timebase = time_base;
  check_libav(avcodec_open2(decoder.get(), nullptr, nullptr), kUnsupported, codec->name, "cannot start");
  return decoder;
}

bool decode_audio(AVCodecContext& decoder, const AVPacket* packet, const std::function<void(Owned<AVFrame>)>& sink) {
  int result = avcodec_send_packet(&decoder, packet);
  while (result >= 0) {
    Owned<AVFrame> frame = own(av_frame_alloc());
    result = avcodec_receive_frame(&decoder, frame.get());
    if (result >= 0) sink(std::move(frame));
  }
  return result == AVERROR(EAGAIN) || result == AVERROR_EOF;
}

std::string stream_name(const AVStream& stream) {
  const char* type = av_get_media_type_string(stream.codecpar->codec_type);
  const AVCodecID codec = stream.codecpar->codec_id;
  return "stream " + std::to_string(stream.index) + " (" +
         (codec != AV_CODEC_ID_NONE ? avcodec_get_name(codec) : "unknown") + " " + (type != nullptr ? type : "data") +
         ")";
}

}  // namespace warpdec::transcode
