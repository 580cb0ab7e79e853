#include "media/audio/sample_converter.h"

#include <string>

#include "base/error.h"

extern "C" {
#include <libswresample/swresample.h>
}

namespace warpdec {
namespace {

using Converter = std::unique_ptr<SwrContext, FreeConverter>;

// To planar floats. Null where libswresample cannot do that.
Converter open_converter(const AVChannelLayout& from, int format, int from_rate, const AVChannelLayout& to,
                         int to_rate) {
  SwrContext* made = nullptr;
  swr_alloc_set_opts2(&made, &to, AV_SAMPLE_FMT_FLTP, to_rate, &from, static_cast<AVSampleFormat>(format), from_rate, 0,
                      nullptr);
  Converter converter(made);
  if (converter && swr_init(made) < 0) converter.reset();
  return converter;
}

std::vector<uint8_t*> planes_of(const SampleBlock& block, int64_t from) {
  std::vector<uint8_t*> planes(block.channels);
  for (int i = 0; i < block.channels; ++i) planes[i] = reinterpret_cast<uint8_t*>(block.channel(i) + from);
  return planes;
}

// Fills `to` from sample `done` on, and returns how far. Without `planes`, it gives what the filter still holds.
int64_t convert(SwrContext& context, uint8_t* const* planes, int64_t count, const SampleBlock& to, int64_t done) {
  const int made = swr_convert(&context, planes_of(to, done).data(), static_cast<int>(to.count - done), planes,
                               static_cast<int>(count));
  if (made < 0) throw std::bad_alloc();
  return done + made;
}

}  // namespace

void FreeConverter::operator()(SwrContext* context) const { swr_free(&context); }

ChannelMixer::Channels ChannelMixer::channels_of(const AVFrame& frame) {
  const AVChannelLayout& layout = frame.ch_layout;
  return {layout.nb_channels, layout.order == AV_CHANNEL_ORDER_NATIVE ? layout.u.mask : 0};
}

AVChannelLayout ChannelMixer::layout_of(Channels channels) {
  AVChannelLayout layout{};
  if (av_channel_layout_from_mask(&layout, channels.mask) < 0) av_channel_layout_default(&layout, channels.count);
  return layout;
}

ChannelMixer::ChannelMixer(const AVFrame& first, int channels) : to_(channels_of(first)) {
  if (channels != 0 && channels != to_.count) to_ = {channels, 0};
}

std::vector<float> ChannelMixer::mix(const AVFrame& frame) {
  if (!context_ || channels_of(frame) != from_ || frame.format != format_) {
    from_ = channels_of(frame);
    format_ = frame.format;
    context_ = open_converter(layout_of(from_), format_, frame.sample_rate, layout_of(to_), frame.sample_rate);
  }
  if (!context_) {
    throw Error(ErrorKind::kUnsupported, "the audio's " + std::to_string(from_.count) +
                                             " channels cannot be mixed to " + std::to_string(to_.count));
  }
  std::vector<float> samples(static_cast<size_t>(to_.count) * frame.nb_samples);
  convert(*context_, frame.extended_data, frame.nb_samples, {samples.data(), to_.count, frame.nb_samples}, 0);
  return samples;
}

int64_t resample(const SampleBlock& from, int64_t filled, int from_rate, const SampleBlock& to, int to_rate) {
  AVChannelLayout layout{};
  av_channel_layout_default(&layout, from.channels);
  const Converter converter = open_converter(layout, AV_SAMPLE_FMT_FLTP, from_rate, layout, to_rate);
  if (!converter) {
    throw Error(ErrorKind::kUnsupported,
                "the audio cannot be resampled from " + std::to_string(from_rate) + " to " + std::to_string(to_rate));
  }
  return convert(*converter, nullptr, 0, to, convert(*converter, planes_of(from, 0).data(), filled, to, 0));
}

}  // namespace warpdec
