// Film grain synthesis, in the steps of SMPTE RDD 5. That is written for 4:2:0 at 8 bits. For other formats we do as
// JVET's reference software: means are scaled down to 8 bits and the grain up, and 4:2:2 chroma is adapted one way.
#include "kernels/grain/grain_ref.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "kernels/grain/patterns.h"
#include "kernels/grain/tables.h"

namespace warpdec {
namespace {

class PlaneSynthesis {
 public:
  PlaneSynthesis(const FilmGrain& model, const FrameFormat& format, int plane, const Plane& clean)
      : model_(model),
        format_(format),
        plane_(plane),
        clean_(clean),
        width_(format.plane_width(plane)),
        height_(format.plane_height(plane)),
        grain_(static_cast<size_t>(width_) * height_) {}

  // Each 16x16 block takes one random number, and its four 8x8 blocks each choose their own interval.
  void simulate(int32_t order_count) {
    uint32_t random = kGrainSeeds[(static_cast<uint32_t>(order_count) + kGrainSeedOffsets[plane_]) % 256];
    for (int top = 0; top < height_; top += 16) {
      for (int left = 0; left < width_; left += 16) {
        for (int y = top; y < std::min(top + 16, height_); y += 8) {
          for (int x = left; x < std::min(left + 16, width_); x += 8) simulate_block(x, y, random);
        }
        random = next_grain_random(random);
      }
    }
  }

  void blend(const Plane& grainy) {
    const int depth = format_.depth(plane_);
    for (int y = 0; y < height_; ++y) {
      for (int x = 0; x < width_; ++x) {
        const int sum = sample(x, y) + grain(x, y) * (1 << (depth - 8));
        grainy.set(format_.sample_bytes(), x, y, std::clamp(sum, 0, (1 << depth) - 1));
      }
    }
  }

 private:
  [[nodiscard]] int sample(int x, int y) const { return clean_.get(format_.sample_bytes(), x, y); }
  int& grain(int x, int y) { return grain_[static_cast<size_t>(y) * width_ + x]; }

  // Of the block's samples that lie inside the picture.
  [[nodiscard]] int block_average(int left, int top, int right, int bottom) const {
    int sum = 0;
    for (int y = top; y < bottom; ++y) {
      for (int x = left; x < right; ++x) sum += sample(x, y);
    }
    return sum / ((right - left) * (bottom - top)) >> (format_.depth(plane_) - 8);
  }

  // The first that holds the average, adapted to the plane's resolution.
  [[nodiscard]] std::optional<GrainInterval> select_interval(int average) const {
    for (GrainInterval interval : model_.intervals[plane_]) {
      if (average < interval.lower || average > interval.upper) continue;
      if (plane_ > 0 && format_.chroma == ChromaFormat::k420) {
        interval.deviation /= 2;
        interval.cut_off_x *= 2;
        interval.cut_off_y *= 2;
      } else if (plane_ > 0 && format_.chroma == ChromaFormat::k422) {
        interval.deviation = interval.deviation * 181 / 256;  // by the root of 2
        interval.cut_off_x *= 2;
      }
      return interval;
    }
    return std::nullopt;
  }

  void simulate_block(int left, int top, uint32_t random) {
    const int right = std::min(left + 8, width_), bottom = std::min(top + 8, height_);
    const std::optional<GrainInterval> interval = select_interval(block_average(left, top, right, bottom));
    if (!interval) return;
    const GrainPattern& pattern = grain_pattern(std::clamp(interval->cut_off_x, kLowestCutOff, kHighestCutOff),
                                                std::clamp(interval->cut_off_y, kLowestCutOff, kHighestCutOff));
    const int k_offset = static_cast<int>(random / 65536 % 52) / 4 * 4;
    const int l_offset = static_cast<int>(random % 65536 % 56) / 8 * 8;
    const int scale_factor = random % 2 == 0 ? interval->deviation : -interval->deviation;
    for (int y = top; y < bottom; ++y) {
      for (int x = left; x < right; ++x) {
        const int8_t noise = pattern[(l_offset + y % 16) * kGrainPatternSide + k_offset + x % 16];
        grain(x, y) = (scale_factor * noise) >> (model_.log2_scale_factor + 6);
      }
      if (left > 0) deblock(left, y);
    }
  }

  // The vertical edge to the left of x.
  void deblock(int x, int y) {
    const int l1 = grain(x - 2, y), l0 = grain(x - 1, y), r0 = grain(x, y), r1 = grain(x + 1, y);
    grain(x - 1, y) = (l1 + 2 * l0 + r0) >> 2;
    grain(x, y) = (l0 + 2 * r0 + r1) >> 2;
  }

  const FilmGrain& model_;
  const FrameFormat& format_;
  const int plane_;
  const Plane& clean_;
  const int width_, height_;
  std::vector<int> grain_;
};

}  // namespace

void add_grain_ref(const FilmGrain& model, int32_t order_count, const FrameFormat& format, const Planes& clean,
                   const Planes& grainy) {
  for (int plane = 0; plane < format.planes(); ++plane) {
    PlaneSynthesis synthesis(model, format, plane, clean[plane]);
    synthesis.simulate(order_count);
    synthesis.blend(grainy[plane]);
  }
}

}  // namespace warpdec
