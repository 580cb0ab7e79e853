// Audio that is decoded and encoded anew.
#include "transcode/tracks/audio_encoder.h"
#include "transcode/tracks/track.h"

namespace warpdec::transcode {
namespace {

class AudioTrack final : public Track {
 public:
  AudioTrack(const AVStream& stream, const AVCodec& codec, bool usual_layout, Notes& notes)
      : name_(stream_name(stream)),
        notes_(notes),
        decoder_(open_decoder(*stream.codecpar, stream.time_base)),
        encoder_(codec, *decoder_, usual_layout, name_, notes) {}

  [[nodiscard]] Owned<AVCodecParameters> parameters() const override { return parameters_of(encoder_.context()); }
  [[nodiscard]] AVRational time_base() const override { return encoder_.context().time_base; }

  void write(AVPacket& packet, const PacketSink& sink) override { decode(&packet, sink); }

  void finish(const PacketSink& sink) override {
    decode(nullptr, sink);
    encoder_.finish(sink);
  }

 private:
  void decode(const AVPacket* packet, const PacketSink& sink) {
    const bool is_whole = decode_audio(*decoder_, packet, [&](Owned<AVFrame> frame) {
      const int64_t time = frame->best_effort_timestamp;
      encoder_.write(*frame, time != AV_NOPTS_VALUE ? av_rescale_q(time, decoder_->pkt_timebase, time_base()) : time,
                     sink);
    });
    if (!is_whole) notes_.add(name_ + " is damaged; silence stands for what cannot be decoded");
  }

  std::string name_;
  Notes& notes_;
  Owned<AVCodecContext> decoder_;
  AudioEncoder encoder_;
};

}  // namespace

std::unique_ptr<Track> make_audio_track(const AVStream& stream, const AVCodec& encoder, bool usual_layout,
                                        Notes& notes) {
  return std::make_unique<AudioTrack>(stream, encoder, usual_layout, notes);
}

}  // namespace warpdec::transcode
