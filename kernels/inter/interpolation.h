// Fractional sample interpolation, H.266 8.5.6.3 and H.265 8.5.3.3.3: which samples and filters a vector selects.
//
// Every block is filtered along its rows and then down its columns. The standards' shortcuts for whole-sample
// positions give the same values, and an unscaled reference is one whose step is a whole sample.
#pragma once

#include <cstdint>

#include "kernels/inter/filters.h"
#include "kernels/packets.h"

namespace warpdec::inter {

// shift1: follows the first pass.
WD_HD constexpr int first_pass_shift(int depth) { return depth < 12 ? depth - 8 : 4; }
// shift2: follows the second pass.
inline constexpr int kSecondPassShift = 6;
// shift3: how many fractional bits a prediction has.
WD_HD constexpr int prediction_headroom(int depth) { return kSecondPassShift - first_pass_shift(depth); }

// The coordinates of a reference plane that may be read, in one direction.
struct Bounds {
  int low, high;   // inclusive
  int extent;      // of the plane
  int wraparound;  // 0 for none

  // The coordinate that stands in for `at`.
  [[nodiscard]] WD_HD int confine(int at) const {
    const int wrapped = at < 0 ? at + wraparound : (at >= extent ? at - wraparound : at);
    return clip3(low, high, wrapped);
  }
  [[nodiscard]] WD_HD bool contains(int first, int count) const { return first >= low && first + count - 1 <= high; }
};

// H.266 8.5.6.3.2: a subpicture confines a scaled reference only if that has subpictures too.
WD_HD bool clamps_to_whole_reference(const SliceParameters& slice, const ReferenceParameters& reference) {
  return reference.scaled == 2 || (reference.scaled != 0 && slice.clamps_to_subpicture == 0);
}

WD_HD Bounds column_bounds(const PictureParameters& picture, const SliceParameters& slice,
                           const ReferenceParameters& reference, int plane) {
  const int shift = picture.format.shift_x(plane);
  const bool whole = clamps_to_whole_reference(slice, reference);
  const int high = ((whole || slice.clamp_right > reference.width ? reference.width : slice.clamp_right) >> shift) - 1;
  const int low = whole ? 0 : slice.clamp_left >> shift;
  return {low < high ? low : high, high, reference.width >> shift,
          reference.scaled != 0 ? 0 : picture.wraparound >> shift};
}

WD_HD Bounds row_bounds(const PictureParameters& picture, const SliceParameters& slice,
                        const ReferenceParameters& reference, int plane) {
  const int shift = picture.format.shift_y(plane);
  const bool whole = clamps_to_whole_reference(slice, reference);
  const int bottom = whole || slice.clamp_bottom > reference.height ? reference.height : slice.clamp_bottom;
  const int high = (bottom >> shift) - 1;
  const int low = whole ? 0 : slice.clamp_top >> shift;
  return {low < high ? low : high, high, reference.height >> shift, 0};
}

// How the columns, or the rows, of a prediction map to those of its reference.
struct Axis {
  static constexpr int kFractionBits = 10;
  static constexpr int kUnlimited = 1 << 20;

  int start, step;  // in 1/1024 samples
  int taps;         // kLumaTaps or kChromaTaps
  int filter_set;
  int window_low, window_high;  // DMVR reads nothing but what the unrefined vector would
  Bounds bounds;

  // The coordinate under the first tap for sample `i` of the prediction, before confine().
  [[nodiscard]] WD_HD int first_tap(int i) const { return ((start + i * step) >> kFractionBits) - (taps / 2 - 1); }
  // The coordinate of the whole sample nearest to it, which BDOF and PROF take for their border.
  [[nodiscard]] WD_HD int nearest(int i) const {
    return (start + i * step + (1 << (kFractionBits - 1))) >> kFractionBits;
  }
  [[nodiscard]] WD_HD int confine(int at) const { return bounds.confine(clip3(window_low, window_high, at)); }
  [[nodiscard]] WD_HD int phase(int i) const {
    const int fraction = (start + i * step) & ((1 << kFractionBits) - 1);
    return (fraction * (taps == kLumaTaps ? kLumaPhases : kChromaPhases)) >> kFractionBits;
  }
  [[nodiscard]] WD_HD const int8_t* filter(int i) const {
    return taps == kLumaTaps ? kInterpolationFilters.luma[filter_set][phase(i)]
                             : kInterpolationFilters.chroma[filter_set][phase(i)];
  }

  WD_HD void skip(int count) { start += count * step; }
  // Moves `count` samples by DMVR's offset, `change` in 1/1024 samples.
  WD_HD void refine(int count, int change) {
    window_low = first_tap(0);
    window_high = first_tap(count - 1) + taps - 1;
    start += change;
  }
};

// What scaling needs to know of one direction.
struct Scaling {
  static constexpr int kNone = 1 << 14;

  int ratio;
  int window, reference_window;  // where the scaling windows start, in luma samples
  bool chroma_collocated;

  [[nodiscard]] WD_HD int bandwidth() const { return ratio > kNone * 7 / 4 ? 2 : (ratio > kNone * 5 / 4 ? 1 : 0); }

  // refxL or refxC of 8.5.6.3.1 before its last shift. `at` is in samples of the plane, which is subsampled by `shift`.
  [[nodiscard]] WD_HD int position(int at, int mv, int plane, int shift) const {
    constexpr int64_t kFarOutside = 1 << 29;
    const int64_t siting = plane == 0 || chroma_collocated ? 0 : 8 * (ratio - kNone);
    const int64_t exact = (int64_t{at - (window >> shift)} * (16 << shift) + mv) * ratio + siting;
    const int64_t magnitude = ((exact < 0 ? -exact : exact) + (128 << shift)) >> (8 + shift);
    const int64_t origin = int64_t{reference_window} * (1 << (Axis::kFractionBits - shift));
    const int64_t half_phase = plane == 0 ? 32 : 16;
    return static_cast<int>(
        clip3(-kFarOutside, kFarOutside, (exact < 0 ? -magnitude : magnitude) + origin + half_phase));
  }
};

// A vector component in the unit of Axis::start.
WD_HD constexpr int axis_distance(int mv, int shift) { return mv * (1 << (Axis::kFractionBits - 4 - shift)); }

WD_HD int luma_filter_set(const InterBlock& block) {
  if (block.kind == InterKind::kAffine) return kAffineFilterSet;
  return (block.flags & InterBlock::kHalfSampleFilter) != 0 ? kHalfSampleFilterSet : 0;
}

WD_HD Axis unscaled_axis(const InterBlock& block, int plane, int shift, int at, int mv, const Bounds& bounds) {
  return {at * (1 << Axis::kFractionBits) + axis_distance(mv, shift),
          1 << Axis::kFractionBits,
          plane == 0 ? kLumaTaps : kChromaTaps,
          plane == 0 ? luma_filter_set(block) : 0,
          -Axis::kUnlimited,
          Axis::kUnlimited,
          bounds};
}

WD_HD void scale_axis(const Scaling& scaling, int plane, int shift, int at, int mv, Axis& axis) {
  axis.start = scaling.position(at, mv, plane, shift);
  axis.step = (scaling.ratio + 8) >> 4;
  if (axis.filter_set == kHalfSampleFilterSet && scaling.ratio != Scaling::kNone) axis.filter_set = 0;
  axis.filter_set += scaling.bandwidth();
}

struct Sampling {
  Axis x, y;
};

// For the block, or affine sub-block, whose corner is (x, y) in `plane`.
WD_HD Sampling make_sampling(const PictureView& view, const InterBlock& block, int list, int plane, int x, int y,
                             Mv mv) {
  const PictureParameters& picture = *view.parameters;
  const SliceParameters& slice = view.slices[block.slice];
  const ReferenceParameters& reference = picture.references[block.ref[list]];
  const int shift_x = picture.format.shift_x(plane);
  const int shift_y = picture.format.shift_y(plane);
  Sampling sampling{unscaled_axis(block, plane, shift_x, x, mv.x, column_bounds(picture, slice, reference, plane)),
                    unscaled_axis(block, plane, shift_y, y, mv.y, row_bounds(picture, slice, reference, plane))};
  if (reference.scaled != 0) {
    scale_axis({reference.scale_x, picture.window_left, reference.window_left, picture.chroma_collocated_x != 0}, plane,
               shift_x, x, mv.x, sampling.x);
    scale_axis({reference.scale_y, picture.window_top, reference.window_top, picture.chroma_collocated_y != 0}, plane,
               shift_y, y, mv.y, sampling.y);
  }
  return sampling;
}

}  // namespace warpdec::inter
