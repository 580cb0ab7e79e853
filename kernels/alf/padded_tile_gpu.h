// A part of a plane in shared memory, padded so that ALF's filters know of no boundary but the line.
#pragma once

#include "kernels/alf/alf.h"
#include "kernels/gpu/pairs.h"
#include "kernels/gpu/wide_access.h"
#include "kernels/planes.h"

namespace warpdec::WD_GPU {

inline constexpr int kAlfRun = 4;  // the samples of a row that a thread takes at once

using AlfPairs = Run<uint32_t, kAlfRun / 2>;

template <int kSide, int kMargin>
class PaddedTile {
 public:
  static constexpr int kStride = kSide + 2 * kAlfRun;

  // (x, y) counts from the corner of the part.
  [[nodiscard]] WD_DEVICE const uint16_t* at(int x, int y) const { return &samples_[y + kMargin][x + kAlfRun]; }

  // `lane` is one of kLanes that all call it. Each takes a column of runs.
  template <typename Sample, int kLanes>
  WD_DEVICE void load(const AlfBounds& bounds, const Rectangle& area, const Plane& source, unsigned lane) {
    constexpr int kRuns = kStride / kAlfRun, kRowsAtOnce = kLanes / kRuns;
    const auto run = static_cast<int>(lane % kRuns);
    const auto first_row = static_cast<int>(lane / kRuns);
    if (first_row >= kRowsAtOnce) return;
    const int x = area.left + (run - 1) * kAlfRun;
    const auto source_y = [&](int row) { return bounds.source_y(area.top - kMargin + row); };
    const auto keep = [&](int row, const AlfPairs& pairs) {
      store_run(reinterpret_cast<uint32_t*>(&samples_[row][run * kAlfRun]), pairs);
    };
    if ((bounds.lacks_above_left && bounds.usable.top < bounds.ctb.top) ||
        (bounds.lacks_below_right && bounds.usable.bottom > bounds.ctb.bottom)) {
      WD_NO_UNROLL
      for (int row = first_row; row < kRows; row += kRowsAtOnce) {
        keep(row, Column<Sample>(source, x, bounds.source_x(x, source_y(row))).at(source_y(row)));
      }
      return;
    }
    const Column<Sample> column(source, x, clip3(bounds.usable.left, bounds.usable.right - 1, x));
    WD_UNROLL
    for (int row = 0; row < kRows; row += kRowsAtOnce) {
      if (row + kRowsAtOnce <= kRows || row + first_row < kRows) {
        keep(row + first_row, column.at(source_y(row + first_row)));
      }
    }
  }

 private:
  static constexpr int kRows = kSide + 2 * kMargin;

  // Boundaries lie between runs, so a run is either loaded whole or repeats one sample.
  template <typename Sample>
  class Column {
   public:
    WD_DEVICE Column(const Plane& source, int x, int from_x)
        : first_(source.at<Sample>(from_x & -kAlfRun, 0)), pitch_(static_cast<uint32_t>(source.pitch)) {
      // Selectors of __byte_perm. For 8 bits, its second operand gives the zeros.
      constexpr bool kNarrow = sizeof(Sample) == 1;
      const uint32_t repeated = from_x > x ? (kNarrow ? 0x4040 : 0x1010) : (kNarrow ? 0x4343 : 0x7676);
      selectors_[0] = from_x == x ? (kNarrow ? 0x4140 : 0x3210) : repeated;
      selectors_[1] = from_x == x ? (kNarrow ? 0x4342 : 0x7654) : repeated;
    }

    [[nodiscard]] WD_DEVICE AlfPairs at(int y) const {
      const auto* from = reinterpret_cast<const char*>(first_) + uint64_t{static_cast<uint32_t>(y)} * pitch_;
      const auto words = load_run<sizeof(Sample)>(reinterpret_cast<const uint32_t*>(from));
      const uint32_t second = sizeof(Sample) == 1 ? 0 : words.at[sizeof(Sample) - 1];
      return {{__byte_perm(words.at[0], second, selectors_[0]), __byte_perm(words.at[0], second, selectors_[1])}};
    }

   private:
    const Sample* first_;
    uint32_t pitch_;
    uint32_t selectors_[2]{};
  };

  alignas(AlfPairs) uint16_t samples_[kRows][kStride];
};

}  // namespace warpdec::WD_GPU
