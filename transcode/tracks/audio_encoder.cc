#include "transcode/tracks/audio_encoder.h"

#include <algorithm>
#include <array>
#include <bit>
#include <exception>
#include <span>
#include <utility>
#include <vector>

extern "C" {
#include <libavutil/audio_fifo.h>
#include <libswresample/swresample.h>
}

namespace warpdec::transcode {
namespace {

constexpr int kBitRateOfAChannel = 80'000;
constexpr int kSamplesOfAFreeFrame = 1024;
// Audio that runs further ahead of its timestamps is padded, as after one lost frame, and what falls further behind is
// dropped. A gap longer than the last of these becomes one in the timestamps.
constexpr double kMaxLeadSeconds = 0.018, kMaxLagSeconds = 0.04;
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

// AC-3 calls its surround pair side, and AAC and Opus call theirs back. They are the same loudspeakers.
uint64_t with_back_surrounds(uint64_t mask) {
  constexpr uint64_t kSides = AV_CH_SIDE_LEFT | AV_CH_SIDE_RIGHT, kBacks = AV_CH_BACK_LEFT | AV_CH_BACK_RIGHT;
  return (mask & (kSides | kBacks | AV_CH_BACK_CENTER)) == kSides ? mask ^ kSides ^ kBacks : mask;
}

uint64_t mask_of(const AVChannelLayout& layout) {
  AVChannelLayout usual{};
  av_channel_layout_default(&usual, layout.nb_channels);
  const AVChannelLayout& known = layout.order == AV_CHANNEL_ORDER_NATIVE ? layout : usual;
  return known.order == AV_CHANNEL_ORDER_NATIVE ? with_back_surrounds(known.u.mask) : 0;
}

// Best first: its own, then those that have room for it, then smaller ones.
std::vector<uint64_t> layouts_for(uint64_t own, bool only_usual) {
  constexpr std::array<uint64_t, 6> kUsual = {AV_CH_LAYOUT_MONO,         AV_CH_LAYOUT_STEREO,
                                              AV_CH_LAYOUT_SURROUND,     AV_CH_LAYOUT_5POINT0_BACK,
                                              AV_CH_LAYOUT_5POINT1_BACK, AV_CH_LAYOUT_7POINT1};
  std::vector<uint64_t> masks;
  if (own != 0 && !only_usual) masks.push_back(own);
  for (const uint64_t mask : kUsual) {
    const bool has_room = std::popcount(mask) >= std::popcount(own) && (own & ~mask & ~AV_CH_BACK_CENTER) == 0;
    if (own != 0 && has_room) masks.push_back(mask);
  }
  for (const uint64_t mask : {kUsual[4], kUsual[1], kUsual[0]}) {
    if (own == 0 || std::popcount(mask) <= std::popcount(own) || mask == kUsual[1]) masks.push_back(mask);
  }
  return masks;
}

std::string name_of(const AVChannelLayout& layout) {
  std::array<char, 128> text{};
  av_channel_layout_describe(&layout, text.data(), text.size());
  return text.data();
}

Owned<AVCodecContext> open_with_layout(const AVCodec& codec, const AVCodecContext& source, uint64_t mask) {
  Owned<AVCodecContext> encoder = own(avcodec_alloc_context3(&codec));
  encoder->sample_fmt = nearest(supported<AVSampleFormat>(codec, AV_CODEC_CONFIG_SAMPLE_FORMAT), source.sample_fmt,
                                av_get_bytes_per_sample);
  encoder->sample_rate =
      nearest(supported<int>(codec, AV_CODEC_CONFIG_SAMPLE_RATE), source.sample_rate, std::identity());
  av_channel_layout_from_mask(&encoder->ch_layout, mask);
  encoder->bit_rate = int64_t{kBitRateOfAChannel} * encoder->ch_layout.nb_channels;
  encoder->time_base = {1, encoder->sample_rate};
  encoder->flags |= AV_CODEC_FLAG_GLOBAL_HEADER | AV_CODEC_FLAG_BITEXACT;
  check_libav(avcodec_open2(encoder.get(), nullptr, nullptr), kUnsupported, codec.name, "cannot encode it");
  return encoder;
}

// Not every encoder lists the layouts that it takes, so they are tried.
Owned<AVCodecContext> open_encoder(const AVCodec& codec, const AVCodecContext& source, bool usual_layout) {
  std::exception_ptr first_failure;
  for (const uint64_t mask : layouts_for(mask_of(source.ch_layout), usual_layout)) {
    try {
      return open_with_layout(codec, source, mask);
    } catch (const Failure&) {
      if (!first_failure) first_failure = std::current_exception();
    }
  }
  std::rethrow_exception(first_failure);
}

}  // namespace

AudioEncoder::AudioEncoder(const AVCodec& codec, const AVCodecContext& source, bool usual_layout, std::string name,
                           Notes& notes)
    : name_(std::move(name)),
      encoder_(open_encoder(codec, source, usual_layout)),
      resampler_(not_null(swr_alloc()), [](SwrContext* resampler) { swr_free(&resampler); }),
      queue_(not_null(av_audio_fifo_alloc(encoder_->sample_fmt, encoder_->ch_layout.nb_channels, 1)),
             av_audio_fifo_free) {
  if (mask_of(encoder_->ch_layout) != mask_of(source.ch_layout)) {
    notes.add(name_ + " is mixed from " + name_of(source.ch_layout) + " to " + name_of(encoder_->ch_layout));
  }
}

void AudioEncoder::write(AVFrame& frame, int64_t time, const PacketSink& sink) {
  if (!keep_in_step(time)) return;
  ends_in_filling_ = false;
  enqueue(*resample(&frame));
  encode_queue(frame_samples(), sink);
}

void AudioEncoder::fill_to(int64_t time, const PacketSink& sink) {
  keep_in_step(time);
  ends_in_filling_ = true;
  encode_queue(frame_samples(), sink);
}

void AudioEncoder::finish(const PacketSink& sink) {
  if (swr_is_initialized(resampler_.get()) != 0) enqueue(*resample(nullptr));
  encode_queue(1, sink);
  encode(*encoder_, nullptr, sink);
}

bool AudioEncoder::keep_in_step(int64_t time) {
  if (time == AV_NOPTS_VALUE) return queue_start_ != AV_NOPTS_VALUE;
  const int queued = av_audio_fifo_size(queue_.get());
  const int64_t gap = av_sat_sub64(time, av_sat_add64(queue_start_, queued));
  const double seconds = static_cast<double>(gap) / encoder_->sample_rate;
  if (queue_start_ == AV_NOPTS_VALUE || seconds > kMaxSilenceSeconds) {
    queue_start_ = time - queued;
  } else if (seconds > (ends_in_filling_ ? 0 : kMaxLeadSeconds)) {
    const Owned<AVFrame> silence = make_frame(static_cast<int>(gap));
    av_samples_set_silence(silence->extended_data, 0, silence->nb_samples, encoder_->ch_layout.nb_channels,
                           encoder_->sample_fmt);
    enqueue(*silence);
  }
  return seconds >= -kMaxLagSeconds || queue_start_ == time - queued;
}

// With no samples, it has no memory yet.
Owned<AVFrame> AudioEncoder::make_frame(int samples) const {
  Owned<AVFrame> frame = own(av_frame_alloc());
  frame->format = encoder_->sample_fmt;
  frame->sample_rate = encoder_->sample_rate;
  frame->nb_samples = samples;
  check(av_channel_layout_copy(&frame->ch_layout, &encoder_->ch_layout));
  check(samples > 0 ? av_frame_get_buffer(frame.get(), 0) : 0);
  return frame;
}

Owned<AVFrame> AudioEncoder::resample(AVFrame* frame) {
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

void AudioEncoder::enqueue(const AVFrame& frame) {
  if (frame.nb_samples > 0) {
    check(av_audio_fifo_write(queue_.get(), reinterpret_cast<void**>(frame.extended_data), frame.nb_samples));
  }
}

void AudioEncoder::encode_queue(int least_samples, const PacketSink& sink) {
  while (av_audio_fifo_size(queue_.get()) >= least_samples) {
    const Owned<AVFrame> frame = make_frame(std::min(av_audio_fifo_size(queue_.get()), frame_samples()));
    check(av_audio_fifo_read(queue_.get(), reinterpret_cast<void**>(frame->extended_data), frame->nb_samples));
    frame->pts = queue_start_;
    queue_start_ += frame->nb_samples;
    encode(*encoder_, frame.get(), sink);
  }
}

int AudioEncoder::frame_samples() const {
  return encoder_->frame_size > 0 ? encoder_->frame_size : kSamplesOfAFreeFrame;
}

}  // namespace warpdec::transcode
