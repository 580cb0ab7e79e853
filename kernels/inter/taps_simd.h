// Which rows and filters the interpolation of a strip takes.
#include <cstring>

#if defined(WARPDEC_INTER_TAPS_SIMD_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTER_TAPS_SIMD_H
#undef WARPDEC_INTER_TAPS_SIMD_H
#else
#define WARPDEC_INTER_TAPS_SIMD_H
#endif

#include "kernels/inter/strip_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

inline constexpr InterpolationFilters<int16_t> kWordFilters = make_interpolation_filters<int16_t>();

// The fractional part of a vector, in the phases of its plane's filters.
struct Phase {
  int x, y;
  int filter_set;
};

// A vector in one plane.
struct Displacement {
  int x, y;  // whole samples
  Phase phase;
};

template <int kPlanes>
HWY_INLINE Displacement displacement(const ChannelGeometry& channel, Mv mv, int luma_set) {
  if constexpr (kPlanes == 1) {
    return {mv.x >> 4, mv.y >> 4, {mv.x & 15, mv.y & 15, luma_set}};
  } else {
    const int x = (mv.x * 2) >> channel.shift_x;
    const int y = (mv.y * 2) >> channel.shift_y;
    return {x >> 5, y >> 5, {x & 31, y & 31, 0}};
  }
}

template <int kTaps, typename Tap>
HWY_INLINE const Tap* select_filter(const InterpolationFilters<Tap>& filters, int set, int phase) {
  if constexpr (kTaps == kLumaTaps) return filters.luma[set][phase];
  return filters.chroma[set][phase];
}

// Repeats the lane of `d` that is stored at `taps`.
template <class D>
HWY_INLINE hn::Vec<D> repeat_taps(D d, const void* taps) {
  hn::TFromD<D> lane;
  std::memcpy(&lane, taps, sizeof(lane));
  return hn::Set(d, lane);
}

// The rows of a reference from some row on.
template <class S>
class PlainRows {
 public:
  static constexpr bool kPadded = false;

  HWY_INLINE explicit PlainRows(Source<typename S::Sample, S::kPlanes> source) : source_(source) {}

  [[nodiscard]] HWY_INLINE int moved() const { return 0; }
  [[nodiscard]] HWY_INLINE const typename S::Sample* piece(int i) const {
    return source_.plane[i % S::kPlanes] + i / S::kPlanes * source_.stride;
  }
  HWY_INLINE void skip(int columns, int rows) { source_ = source_.moved(columns, rows); }

 private:
  Source<typename S::Sample, S::kPlanes> source_;
};

// The same where DMVR has moved a strip from the window that it may read, whose outermost samples then repeat.
template <class S>
class PaddedRows {
 public:
  static constexpr bool kPadded = true;

  // `offsets` leads from `source` to each row. The strip lies `moved` samples right of its window.
  HWY_INLINE PaddedRows(Source<typename S::Sample, S::kPlanes> source, const int32_t* offsets, int moved)
      : source_(source), offsets_(offsets), moved_(moved) {}

  [[nodiscard]] HWY_INLINE int moved() const { return moved_; }
  [[nodiscard]] HWY_INLINE const typename S::Sample* piece(int i) const {
    return source_.plane[i % S::kPlanes] + offsets_[i / S::kPlanes];
  }
  HWY_INLINE void skip(int columns, int rows) {
    source_ = source_.moved(columns, 0);
    offsets_ += rows;
  }

 private:
  Source<typename S::Sample, S::kPlanes> source_;
  const int32_t* offsets_;
  int moved_;
};

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
