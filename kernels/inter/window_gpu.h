// The reference samples that a group of lanes needs, in shared memory.
#pragma once

#include "kernels/gpu/warp.h"
#include "kernels/gpu/wide_access.h"
#include "kernels/inter/interpolation.h"
#include "kernels/planes.h"
#include "kernels/rectangle.h"

namespace warpdec::WD_GPU {

inline constexpr int kInterRun = 4;  // the samples of a row that a lane takes at once

using SamplePairs = Run<uint32_t, kInterRun / 2>;

// From any address, with two aligned loads.
WD_DEVICE SamplePairs load_sample_pairs(const uint8_t* from) {
  const auto skew = static_cast<unsigned>(reinterpret_cast<uintptr_t>(from) % 4);
  const auto* words = reinterpret_cast<const uint32_t*>(from - skew);
  const uint32_t bytes = __funnelshift_r(__ldg(words), __ldg(words + 1), 8 * skew);
  return {{__byte_perm(bytes, 0, 0x4140), __byte_perm(bytes, 0, 0x4342)}};
}

WD_DEVICE SamplePairs load_sample_pairs(const uint16_t* from) {
  const auto skew = static_cast<unsigned>(reinterpret_cast<uintptr_t>(from) % 8 / 2);
  const auto* words = reinterpret_cast<const uint2*>(from - skew);
  const uint2 low = __ldg(words);
  const uint2 high = __ldg(words + 1);
  const uint32_t middle = skew < 2 ? low.y : high.x;
  return {{__funnelshift_r(skew < 2 ? low.x : low.y, middle, 16 * skew),
           __funnelshift_r(middle, skew < 2 ? high.x : high.y, 16 * skew)}};
}

// A square of at most kSide samples, already confined to what may be read.
template <int kSide>
struct ReferenceWindow {
  static constexpr int kRuns = divide_up(kSide, kInterRun);

  SamplePairs runs[kSide][kRuns];

  [[nodiscard]] WD_DEVICE int at(int x, int y) const { return reinterpret_cast<const uint16_t*>(runs[y])[x]; }

  // All kLanes lanes of a group call it.
  template <typename Sample, int kLanes>
  WD_DEVICE void load(const Plane& plane, const inter::Sampling& sampling, const Rectangle& area) {
    group_sync(kLanes);
    for (int i = threadIdx.x % kLanes; i < kRuns * area.height(); i += kLanes) {
      const int x = area.left + i % kRuns * kInterRun;
      if (x >= area.right) continue;
      const Sample* row = plane.at<Sample>(0, sampling.y.confine(area.top + i / kRuns));
      const int last = min(x + kInterRun, area.right) - 1;
      const inter::Axis& axis = sampling.x;
      if (axis.confine(x) == x && axis.confine(last) == last) {
        runs[i / kRuns][i % kRuns] = load_sample_pairs(row + x);
      } else {
        runs[i / kRuns][i % kRuns] = {{pack_halves(row[axis.confine(x)], row[axis.confine(x + 1)]),
                                       pack_halves(row[axis.confine(x + 2)], row[axis.confine(x + 3)])}};
      }
    }
    group_sync(kLanes);
  }
};

}  // namespace warpdec::WD_GPU
