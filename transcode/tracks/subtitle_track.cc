// Text subtitles that are written anew in the container's own form.
#include <algorithm>
#include <vector>

#include "transcode/tracks/track.h"

extern "C" {
#include <libavformat/avformat.h>
}

namespace warpdec::transcode {
namespace {

constexpr int kMaxCueBytes = 64 << 10;
constexpr AVRational kMilliseconds = {1, 1000};

class SubtitleTrack final : public Track {
 public:
  SubtitleTrack(const AVStream& stream, const AVCodec& codec, Notes& notes)
      : name_(stream_name(stream)),
        notes_(notes),
        decoder_(open_decoder(*stream.codecpar, stream.time_base)),
        encoder_(own(avcodec_alloc_context3(&codec))) {
    if (decoder_->subtitle_header != nullptr) {  // the styles; it must end in a zero
      const int bytes = decoder_->subtitle_header_size;
      encoder_->subtitle_header = static_cast<uint8_t*>(not_null(av_mallocz(bytes + 1)));
      std::copy_n(decoder_->subtitle_header, bytes, encoder_->subtitle_header);
      encoder_->subtitle_header_size = bytes;
    }
    encoder_->time_base = kMilliseconds;
    check_libav(avcodec_open2(encoder_.get(), nullptr, nullptr), kUnsupported, codec.name, "cannot encode it");
  }

  [[nodiscard]] Owned<AVCodecParameters> parameters() const override { return parameters_of(*encoder_); }
  [[nodiscard]] AVRational time_base() const override { return kMilliseconds; }

  void write(AVPacket& packet, const PacketSink& sink) override {
    AVSubtitle cue{};
    int decoded = 0;
    int bytes = avcodec_decode_subtitle2(decoder_.get(), &cue, &decoded, &packet);
    if (bytes >= 0) {
      const bool shown = decoded != 0 && cue.num_rects > 0;
      bytes = shown ? avcodec_encode_subtitle(encoder_.get(), text_.data(), kMaxCueBytes, &cue) : 0;
    }
    avsubtitle_free(&cue);
    if (bytes < 0) {
      notes_.add(name_ + " has cues that cannot be converted; they are left out");
    }
    if (bytes <= 0) {
      return;
    }
    const Owned<AVPacket> written = own(av_packet_alloc());
    written->data = text_.data();
    written->size = bytes;
    written->time_base = kMilliseconds;
    last_start_ = std::max(av_rescale_q(packet.pts, packet.time_base, kMilliseconds), av_sat_add64(last_start_, 1));
    written->pts = written->dts = last_start_;
    written->duration = av_rescale_q(packet.duration, packet.time_base, kMilliseconds);
    sink(*written);
  }

 private:
  std::string name_;
  Notes& notes_;
  Owned<AVCodecContext> decoder_, encoder_;
  std::vector<uint8_t> text_ = std::vector<uint8_t>(kMaxCueBytes);
  int64_t last_start_ = INT64_MIN;
};

}  // namespace

std::unique_ptr<Track> make_subtitle_track(const AVStream& stream, const AVCodec& encoder, Notes& notes) {
  return std::make_unique<SubtitleTrack>(stream, encoder, notes);
}

}  // namespace warpdec::transcode
