// libswresample: from a decoder's frames to floats, and from one rate to another.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

struct AVChannelLayout;
struct AVFrame;
struct SwrContext;

namespace warpdec {

// The samples of one channel after those of another.
struct SampleBlock {
  float* data;
  int channels;
  int64_t count;  // of each

  [[nodiscard]] float* channel(int index) const { return data + index * count; }
};

struct FreeConverter {
  void operator()(SwrContext* context) const;
};

// Gives every frame the same channels, although a broadcast may change its own at any frame.
class ChannelMixer {
 public:
  // 0 `channels` are those of the first frame.
  ChannelMixer(const AVFrame& first, int channels);

  [[nodiscard]] int channels() const { return to_.count; }
  // As a SampleBlock has them. Throws Error(kUnsupported).
  std::vector<float> mix(const AVFrame& frame);

 private:
  struct Channels {
    int count = 0;
    uint64_t mask = 0;  // 0 for the usual ones of that count
    bool operator==(const Channels&) const = default;
  };
  static Channels channels_of(const AVFrame& frame);
  static AVChannelLayout layout_of(Channels channels);

  Channels from_, to_;
  int format_ = -1;
  std::unique_ptr<SwrContext, FreeConverter> context_;
};

// Returns how many samples it wrote to each channel. Both blocks begin at the same moment.
int64_t resample(const SampleBlock& from, int64_t filled, int from_rate, const SampleBlock& to, int to_rate);

}  // namespace warpdec
