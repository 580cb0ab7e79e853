// A warp's share of one InOrderBlock: which samples are each lane's, and how a prediction and a residual become them.
// For chroma each half of the warp takes one plane, and both halves follow the same path.
#pragma once

#include "kernels/gpu/device_picture.h"
#include "kernels/gpu/pairs.h"
#include "kernels/gpu/warp.h"
#include "kernels/gpu/wide_access.h"
#include "kernels/intra/modes.h"
#include "kernels/lmcs/lmcs.h"

namespace warpdec::WD_GPU {

// The lanes that share a plane.
struct PlaneLanes {
  int count;
  int own;     // among them
  int second;  // 1 for Cr
  int plane;

  WD_DEVICE explicit PlaneLanes(const InOrderBlock& block)
      : count(kWarpSize >> intra::first_plane(block)),
        own(static_cast<int>(thread_index()) & (count - 1)),
        second(static_cast<int>(thread_index() >> 4) & intra::first_plane(block)),
        plane(intra::first_plane(block) + second) {}

  [[nodiscard]] WD_DEVICE int sum(int value) const {
    const int other_half = __shfl_xor_sync(kWholeWarp, value, kWarpSize / 2);
    if (count == kWarpSize) value += other_half;
    WD_UNROLL
    for (int step = kWarpSize / 4; step > 0; step /= 2) value += __shfl_xor_sync(kWholeWarp, value, step);
    return value;
  }
};

// A plane, by coordinates inside a block. Those within 32767 rows of it are reached with one multiplication.
template <typename Sample>
class BlockSamples {
 public:
  WD_DEVICE BlockSamples(const Plane& plane, int left, int top, int sample_bytes = sizeof(Sample))
      : corner_(static_cast<char*>(plane.data) + static_cast<uint32_t>(left * sample_bytes) +
                uint64_t{static_cast<uint32_t>(top)} * static_cast<uint32_t>(plane.pitch)),
        pitch_(static_cast<int>(plane.pitch)) {}

  [[nodiscard]] WD_DEVICE int pitch() const { return pitch_; }
  [[nodiscard]] WD_DEVICE Sample* at_byte(int offset) const { return reinterpret_cast<Sample*>(corner_ + offset); }
  [[nodiscard]] WD_DEVICE Sample* at(int x, int y) const {
    return at_byte(y * pitch_ + x * static_cast<int>(sizeof(Sample)));
  }

 private:
  char* corner_;
  int pitch_;
};

// Which of a block's `count` parts a warp takes, and the LMCS scale of its residual, or -1.
struct Share {
  int part, count;
  int scale;
};

// The block's runs of kRun samples are dealt to the lanes of all its parts, in raster order.
template <typename Sample, int kRun>
class BlockPart {
 public:
  using Values = Run<int, kRun>;

  // Starts to fetch the first residual, as every wait for memory here is on the critical path.
  WD_DEVICE BlockPart(const DevicePicture& picture, const InOrderBlock& block, const PlaneLanes& lanes, Share share)
      : samples_(picture.frame[lanes.plane], block.x, block.y),
        residuals_(picture.residual[lanes.plane], block.x, block.y, picture.wide ? 4 : 2),
        wide_(picture.wide),
        depth_(sizeof(Sample) == 1 ? 8 : picture.format.depth(intra::first_plane(block))),
        scale_(share.scale),
        log2_width_(block.log2_width),
        first_((share.part * lanes.count + lanes.own) * kRun),
        step_(share.count * lanes.count * kRun),
        end_(1 << (block.log2_width + block.log2_height)),
        residual_end_(block.residual[lanes.second] == InOrderBlock::kNoResidual ? 0 : end_),
        first_residual_(residual(first_)) {}

  [[nodiscard]] WD_DEVICE int depth() const { return depth_; }
  [[nodiscard]] WD_DEVICE int max_value() const { return (1 << depth_) - 1; }
  [[nodiscard]] WD_DEVICE const BlockSamples<Sample>& samples() const { return samples_; }

  // Calls visit(x, y) for each of this lane's runs.
  template <class Visit>
  WD_DEVICE void for_each_run(Visit visit) const {
    WD_NO_UNROLL
    for (int place = first_; place < end_; place += step_)
      visit(place & ((1 << log2_width_) - 1), place >> log2_width_, place);
  }

  // Stores predict(x, y), a run of Values, plus the residual.
  template <class Predict>
  WD_DEVICE void finish_runs(Predict predict) const {
    Values coded = first_residual_;
    for_each_run([&](int x, int y, int place) {
      const Values next = residual(place + step_);
      const Values predicted = predict(x, y);
      if (scale_ >= 0) {
        WD_UNROLL
        for (int& value : coded.at) value = lmcs_scale_residual(value, scale_, depth_);
      }
      Run<Sample, kRun> run;
      WD_UNROLL
      for (int i = 0; i < kRun; ++i)
        run.at[i] = static_cast<Sample>(clip3(0, max_value(), predicted.at[i] + coded.at[i]));
      store_run(samples_.at(x, y), run);
      coded = next;
    });
  }

  // The same, where predict(x, y) gives one sample.
  template <class Predict>
  WD_DEVICE void finish(Predict predict) const {
    finish_runs([&](int x, int y) {
      Values predicted;
      WD_UNROLL
      for (int i = 0; i < kRun; ++i) predicted.at[i] = predict(x + i, y);
      return predicted;
    });
  }

 private:
  // Before scaling; 0 beyond the block.
  [[nodiscard]] WD_DEVICE Values residual(int place) const {
    Values values{};
    if (place >= residual_end_) return values;
    const char* from = residuals_.at((place & ((1 << log2_width_) - 1)) << (wide_ ? 2 : 1), place >> log2_width_);
    if (wide_) return load_run<kRun>(reinterpret_cast<const int32_t*>(from));
    const Run<int16_t, kRun> narrow = load_run<kRun>(reinterpret_cast<const int16_t*>(from));
    WD_UNROLL
    for (int i = 0; i < kRun; ++i) values.at[i] = narrow.at[i];
    return values;
  }

  BlockSamples<Sample> samples_;
  BlockSamples<char> residuals_;
  bool wide_;
  int depth_, scale_;
  int log2_width_;
  int first_, step_, end_, residual_end_;  // in samples, in raster order
  Values first_residual_;
};

}  // namespace warpdec::WD_GPU
