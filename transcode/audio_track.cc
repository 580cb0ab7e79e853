// Audio that is decoded and encoded anew.
#include <algorithm>
#include <span>

#include "transcode/track.h"

extern "C" {
#include <libavformat/avformat.h>
#include <libavutil/audio_fifo.h>
#include <libswresample/swresample.h>
}

namespace warpdec::transcode {
namespace {

constexpr int kBitRateOfAChannel = 80'000;
constexpr int kSamplesOfAFreeFrame = 1024;
// Audio that strays further from its timestamps is padded or dropped. A longer gap becomes one in the timestamps.
constexpr double kMaxDriftSeconds = 0.04;
constexpr double kMaxSilenceSeconds = 10;

// Empty where the encoder takes any.
template <typename T>
std::span<const T> supported(const AVCodec& encoder, AVCodecConfig what) {
  const void* list = nullptr;
  int count = 0;
  avcodec_get_supported_config(nullptr, &encoder, what, 0, &list, &count);
  return {static_cast<const T*>(list), static_cast<size_t>(count)};
}

// The least that is at least `wanted`, else the greatest.
template <typename T, typename Measure>
T nearest(std::span<const T> choices, T wanted, Measure measure) {
  const auto cost = [&](const T& choice) {
    const int excess = measure(choice) - measure(wanted);
    return std::pair(excess < 0, std::abs(excess));
  };
  return choices.empty() ? wanted : *std::ranges::min_element(choices, {}, cost);
}

Owned<AVCodecContext> open_audio_encoder(const AVCodec& codec, const AVCodecContext& decoder) {
  Owned<AVCodecContext> encoder = own(avcodec_alloc_context3(&codec));
  encoder->sample_fmt = nearest(supported<AVSampleFormat>(codec, AV_CODEC_CONFIG_SAMPLE_FORMAT), decoder.sample_fmt,
                                av_get_bytes_per_sample);
  encoder->sample_rate =
      nearest(supported<int>(codec, AV_CODEC_CONFIG_SAMPLE_RATE), decoder.sample_rate, std::identity());
  // Players know the usual layouts, and not all of their variants.
  AVChannelLayout usual{};
  av_channel_layout_default(&usual, decoder.ch_layout.nb_channels);
  const auto layouts = supported<AVChannelLayout>(codec, AV_CODEC_CONFIG_CHANNEL_LAYOUT);
  encoder->ch_layout = nearest(layouts, usual, [](const AVChannelLayout& layout) { return layout.nb_channels; });
  encoder->bit_rate = int64_t{kBitRateOfAChannel} * encoder->ch_layout.nb_channels;
  encoder->time_base = {1, encoder->sample_rate};
  encoder->flags |= AV_CODEC_FLAG_GLOBAL_HEADER | AV_CODEC_FLAG_BITEXACT;
  check_libav(avcodec_open2(encoder.get(), nullptr, nullptr), kUnsupported, codec.name, "cannot encode it");
  return encoder;
}

class AudioTrack final : public Track {
 public:
  AudioTrack(const AVStream& stream, const AVCodec& codec, Notes& notes)
      : name_(stream_name(stream)),
        notes_(notes),
        decoder_(open_decoder(stream)),
        encoder_(open_audio_encoder(codec, *decoder_)),
        resampler_(allocated(swr_alloc()), [](SwrContext* resampler) { swr_free(&resampler); }),
        queue_(allocated(av_audio_fifo_alloc(encoder_->sample_fmt, encoder_->ch_layout.nb_channels, 1)),
               av_audio_fifo_free) {}

  [[nodiscard]] Owned<AVCodecParameters> parameters() const override { return parameters_of(*encoder_); }
  [[nodiscard]] AVRational time_base() const override { return encoder_->time_base; }

  void write(AVPacket& packet, const PacketSink& sink) override { decode(&packet, sink); }

  void finish(const PacketSink& sink) override {
    decode(nullptr, sink);
    if (swr_is_initialized(resampler_.get()) != 0) {
      enqueue(*resample(nullptr));
    }
    encode_queue(1, sink);
    encode(*encoder_, nullptr, sink);
  }

 private:
  void decode(const AVPacket* packet, const PacketSink& sink) {
    const Owned<AVFrame> frame = own(av_frame_alloc());
    int result = avcodec_send_packet(decoder_.get(), packet);
    while (result >= 0 && (result = avcodec_receive_frame(decoder_.get(), frame.get())) >= 0) {
      if (keep_in_step(frame->best_effort_timestamp)) {
        enqueue(*resample(frame.get()));
        encode_queue(frame_samples(), sink);
      }
    }
    if (result != AVERROR(EAGAIN) && result != AVERROR_EOF) {
      notes_.add(name_ + " is damaged; silence stands for what cannot be decoded");
    }
  }

  // Returns whether the samples that start at `timestamp` are wanted.
  bool keep_in_step(int64_t timestamp) {
    if (timestamp == AV_NOPTS_VALUE) {
      return queue_start_ != AV_NOPTS_VALUE;
    }
    const int64_t start = av_rescale_q(timestamp, decoder_->pkt_timebase, time_base());
    const int queued = av_audio_fifo_size(queue_.get());
    const int64_t gap = av_sat_sub64(start, av_sat_add64(queue_start_, queued));
    const double seconds = static_cast<double>(gap) / encoder_->sample_rate;
    if (queue_start_ == AV_NOPTS_VALUE || seconds > kMaxSilenceSeconds) {
      queue_start_ = start - queued;
    } else if (seconds > kMaxDriftSeconds) {
      const Owned<AVFrame> silence = make_frame(static_cast<int>(gap));
      av_samples_set_silence(silence->extended_data, 0, silence->nb_samples, encoder_->ch_layout.nb_channels,
                             encoder_->sample_fmt);
      enqueue(*silence);
    }
    return seconds >= -kMaxDriftSeconds || queue_start_ == start - queued;
  }

  // With no samples, it has no memory yet.
  [[nodiscard]] Owned<AVFrame> make_frame(int samples) const {
    Owned<AVFrame> frame = own(av_frame_alloc());
    frame->format = encoder_->sample_fmt;
    frame->sample_rate = encoder_->sample_rate;
    frame->nb_samples = samples;
    check(av_channel_layout_copy(&frame->ch_layout, &encoder_->ch_layout));
    check(samples > 0 ? av_frame_get_buffer(frame.get(), 0) : 0);
    return frame;
  }

  Owned<AVFrame> resample(AVFrame* frame) {
    if (frame != nullptr && frame->ch_layout.order == AV_CHANNEL_ORDER_UNSPEC) {
      av_channel_layout_default(&frame->ch_layout, frame->ch_layout.nb_channels);
    }
    Owned<AVFrame> converted = make_frame(0);
    int result = swr_convert_frame(resampler_.get(), converted.get(), frame);
    if (result == AVERROR_INPUT_CHANGED) {  // broadcasts switch between stereo and 5.1
      swr_close(resampler_.get());
      result = swr_convert_frame(resampler_.get(), converted.get(), frame);
    }
    check(result);
    return converted;
  }

  void enqueue(const AVFrame& frame) {
    if (frame.nb_samples > 0) {
      check(av_audio_fifo_write(queue_.get(), reinterpret_cast<void**>(frame.extended_data), frame.nb_samples));
    }
  }

  void encode_queue(int least_samples, const PacketSink& sink) {
    while (av_audio_fifo_size(queue_.get()) >= least_samples) {
      const Owned<AVFrame> frame = make_frame(std::min(av_audio_fifo_size(queue_.get()), frame_samples()));
      check(av_audio_fifo_read(queue_.get(), reinterpret_cast<void**>(frame->extended_data), frame->nb_samples));
      frame->pts = queue_start_;
      queue_start_ += frame->nb_samples;
      encode(*encoder_, frame.get(), sink);
    }
  }

  [[nodiscard]] int frame_samples() const {
    return encoder_->frame_size > 0 ? encoder_->frame_size : kSamplesOfAFreeFrame;
  }
  void check(int result) const { check_libav(result, kUnsupported, name_, "cannot convert it"); }

  std::string name_;
  Notes& notes_;
  Owned<AVCodecContext> decoder_, encoder_;
  std::unique_ptr<SwrContext, void (*)(SwrContext*)> resampler_;
  std::unique_ptr<AVAudioFifo, void (*)(AVAudioFifo*)> queue_;
  int64_t queue_start_ = AV_NOPTS_VALUE;  // in samples
};

}  // namespace

std::unique_ptr<Track> make_audio_track(const AVStream& stream, const AVCodec& encoder, Notes& notes) {
  return std::make_unique<AudioTrack>(stream, encoder, notes);
}

}  // namespace warpdec::transcode
