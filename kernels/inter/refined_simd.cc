// Blocks with DMVR or BDOF. Rows of units that neither changes are predicted together, like any other block.
#include <algorithm>
#include <bit>

#include "kernels/inter/dmvr_scalar.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/inter/refined_simd.cc"
#include <hwy/foreach_target.h>
// Per-target headers come after it.
#include <hwy/highway.h>

#include "kernels/inter/bdof_simd.h"
#include "kernels/inter/blocks_simd.h"
#include "kernels/inter/dmvr_simd.h"
#include "kernels/inter/edge_simd.h"
#include "kernels/inter/interpolation_simd.h"
#include "kernels/inter/translation_simd.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

namespace {

// What the unrefined vectors read for a strip of units, in luma or in chroma.
template <typename Sample, int kPlanes>
class UnitWindows {
 public:
  static constexpr int kTaps = kPlanes == 1 ? kLumaTaps : kChromaTaps;
  static constexpr int kBefore = kTaps / 2 - 1;

  // `part` is inside the block.
  HWY_INLINE UnitWindows(InterContext<Sample>& context, const Translation<kPlanes>& block, Area part, int unit_height) {
    for (int list = 0; list < 2; ++list) {
      const Displacement& by = block.motions[list].by;
      const Area window{block.area.x + part.x + by.x - kBefore, block.area.y + part.y + by.y - kBefore,
                        part.width + kTaps - 1, part.height + kTaps - 1};
      corners_[list] = locate<kPlanes>(context, *block.motions[list].reference, window, list);
      const V32 stride = hn::Set(d32, static_cast<int32_t>(corners_[list].stride));
      HWY_UNROLL(8)
      for (int i = 0; i < kOffsets; i += kLanes / 2) {
        const V32 row = hn::Clamp(hn::Iota(d32, i - kDmvrRange), hn::Zero(d32), hn::Set(d32, unit_height + kTaps - 2));
        hn::Store(hn::Mul(row, stride), d32, row_offsets_[list] + i);
      }
    }
  }

  // Where the unrefined vector points for (x, y) of the strip.
  [[nodiscard]] HWY_INLINE Source<Sample, kPlanes> at(int list, int x, int y) const {
    return corners_[list].moved(x + kBefore, y + kBefore);
  }

  // For column `x` of the unit at (left, top), moved `by` whole samples. Only a unit's outer strips are padded.
  template <class S>
  [[nodiscard]] HWY_INLINE PaddedRows<S> rows(int list, int left, int top, int x, int unit_width,
                                              const Displacement& by) const {
    const bool padded = by.x < 0 ? x == 0 : x + S::kWidth == unit_width;
    return {corners_[list].moved(left + x + by.x, top), row_offsets_[list] + kDmvrRange + by.y, padded ? by.x : 0};
  }

 private:
  static constexpr int kOffsets = 32;  // a unit's rows in whole vectors, with the taps and the search range

  Source<Sample, kPlanes> corners_[2];
  HWY_ALIGN int32_t row_offsets_[2][kOffsets];
};

// Out of line, so that both lists and all sizes of unit share its code.
template <class S, int kOutStep = kLanes>
HWY_NOINLINE void interpolate_padded(const PaddedRows<S>& rows, const Phase& phase, int depth, int height,
                                     int16_t* out) {
  interpolate<S, kOutStep>(rows, phase, depth, height, out);
}

template <typename Sample>
class RefinedBlock {
 public:
  HWY_INLINE RefinedBlock(InterContext<Sample>& context, const InterBlock& block)
      : context_(context), block_(block), luma_(context, block), chroma_(context, block) {}

  // `strip` is inside the block.
  HWY_INLINE void predict(Area strip) {
    const UnitWindows<Sample, 1> windows(context_, luma_, strip, refinement_side(strip.height));
    const ChangedRows changed = refine(windows, strip);
    const uint32_t luma_rows = changed.moved | changed.bdof;
    if (strip.width < kRefinementUnit) {
      predict_luma_units<8, 16>(windows, strip, luma_rows);
    } else if (strip.height < kRefinementUnit) {
      predict_luma_units<16, 8>(windows, strip, luma_rows);
    } else {
      predict_luma_units<16, 16>(windows, strip, luma_rows);
    }
    predict_other_rows(luma_, strip, kRefinementUnit, luma_rows);
    if (context_.has_chroma) predict_chroma(strip, changed.moved);
  }

 private:
  // A bit for each row of units.
  struct ChangedRows {
    uint32_t moved = 0, bdof = 0;
  };

  HWY_INLINE ChangedRows refine(const UnitWindows<Sample, 1>& windows, Area strip) {
    const bool dmvr = (block_.flags & InterBlock::kDmvr) != 0;
    const bool bdof = (block_.flags & InterBlock::kBdof) != 0;
    const bool vectorised = sizeof(Sample) == 1 || context_.channel[0].depth == kDmvrDepth;
    if (dmvr && vectorised) {
      const Source<Sample, 1> sources[2] = {windows.at(0, 0, 0), windows.at(1, 0, 0)};
      search_dmvr(sources, block_.mv, strip.width, strip.height, *context_.prefetches, units_);
    }
    ChangedRows changed;
    for (int y = 0, row = 0; y < strip.height; y += kRefinementUnit, ++row) {
      const uint32_t row_bit = 1U << row;
      const uint32_t first = refinement_unit(block_, strip.x, strip.y + y);
      for (int x = 0, column = 0; x < strip.width; x += kRefinementUnit, ++column) {
        Refinement& unit = units_[row][column];
        if (!dmvr) {
          unit = {{}, true};
        } else {
          if (!vectorised)
            unit = search_dmvr_scalar(*context_.picture, block_, context_.references, strip.x + x, strip.y + y);
          context_.offsets[first + column] = unit.offset;
        }
        unit.allows_bdof &= bdof;
        changed.moved |= (unit.offset.x | unit.offset.y) != 0 ? row_bit : 0;
        changed.bdof |= unit.allows_bdof ? row_bit : 0;
      }
    }
    return changed;
  }

  // How a unit's vector differs from the unrefined one, in whole samples, and its own phase.
  template <int kPlanes>
  [[nodiscard]] HWY_INLINE Displacement refined(const Translation<kPlanes>& channel, int list,
                                                DmvrOffset offset) const {
    const Displacement& unrefined = channel.motions[list].by;
    const Displacement by = displacement<kPlanes>(context_.channel[kPlanes - 1], refined_mv(block_, list, offset),
                                                  unrefined.phase.filter_set);
    return {by.x - unrefined.x, by.y - unrefined.y, by.phase};
  }

  template <int kWidth, int kHeight>
  HWY_INLINE void predict_luma_units(const UnitWindows<Sample, 1>& windows, Area strip, uint32_t rows) const {
    for (; rows != 0; rows &= rows - 1) {
      const int row = std::countr_zero(rows);
      for (int x = 0; x < strip.width; x += kWidth) {
        predict_luma_unit<kWidth, kHeight>(windows, x, row * kHeight, luma_.area.x + strip.x, luma_.area.y + strip.y,
                                           units_[row][x / kWidth]);
      }
    }
  }

  // The unit is at (x, y) of a strip that is at (left, top) of the picture.
  template <int kWidth, int kHeight>
  HWY_NOINLINE void predict_luma_unit(const UnitWindows<Sample, 1>& windows, int x, int y, int left, int top,
                                      Refinement unit) const {
    using S = Strip<Sample, std::min(kWidth, kLanes), 1>;
    constexpr int kStep = std::max(kWidth, kLanes);
    UnitPrediction predictions[2];
    Source<Sample, 1> nearest[2];
    HWY_UNROLL(2)
    for (int list = 0; list < 2; ++list) {
      const Displacement by = refined(luma_, list, unit.offset);
      for (int column = 0; column < kWidth; column += S::kWidth) {
        interpolate_padded<S, kStep>(windows.template rows<S>(list, x, y, column, kWidth, by), by.phase,
                                     context_.channel[0].depth, kHeight, predictions[list].samples() + column);
      }
      nearest[list] = windows.at(list, x + by.x + (by.phase.x >> 3), y + by.y + (by.phase.y >> 3));
    }
    context_.prefetches->issue(3);
    if (unit.allows_bdof) {
      write_bdof<kWidth, kHeight>(context_, predictions, nearest, left + x, top + y);
      return;
    }
    for (int column = 0; column < kWidth; column += S::kWidth) {
      write_average<S, kStep>(context_, predictions[0].samples() + column, predictions[1].samples() + column,
                              left + x + column, top + y, kHeight);
    }
  }

  HWY_INLINE void predict_chroma(Area luma_strip, uint32_t moved_rows) const {
    const ChannelGeometry& channel = context_.channel[1];
    const Area strip{luma_strip.x >> channel.shift_x, luma_strip.y >> channel.shift_y,
                     luma_strip.width >> channel.shift_x, luma_strip.height >> channel.shift_y};
    if (moved_rows != 0) {
      const int width = refinement_side(luma_strip.width) >> channel.shift_x;
      const int height = refinement_side(luma_strip.height) >> channel.shift_y;
      if (width == 4) {
        predict_chroma_units<4>(strip, width, height, moved_rows);
      } else {
        predict_chroma_units<std::min(8, kLanes / 2)>(strip, width, height, moved_rows);
      }
    }
    predict_other_rows(chroma_, strip, kRefinementUnit >> channel.shift_y, moved_rows);
  }

  // The units are `width` by `height` chroma samples.
  template <int kWidth>
  HWY_NOINLINE void predict_chroma_units(Area strip, int width, int height, uint32_t rows) const {
    using S = Strip<Sample, kWidth, 2>;
    const UnitWindows<Sample, 2> windows(context_, chroma_, strip, height);
    for (; rows != 0; rows &= rows - 1) {
      const int row = std::countr_zero(rows);
      for (int x = 0; x < strip.width; x += kWidth) {
        const int left = x & -width;
        const DmvrOffset offset = units_[row][left == 0 ? 0 : kUnitsAcross - 1].offset;
        HWY_ALIGN int16_t predictions[2][kRefinementUnit * S::kRowLanes];
        HWY_UNROLL(2)
        for (int list = 0; list < 2; ++list) {
          const Displacement by = refined(chroma_, list, offset);
          interpolate_padded<S>(windows.template rows<S>(list, left, row * height, x - left, width, by), by.phase,
                                context_.channel[1].depth, height, predictions[list]);
        }
        write_average<S>(context_, predictions[0], predictions[1], chroma_.area.x + strip.x + x,
                         chroma_.area.y + strip.y + row * height, height);
      }
    }
  }

  // Each run of rows of units that are not among `done`.
  template <int kPlanes>
  HWY_INLINE void predict_other_rows(const Translation<kPlanes>& channel, Area strip, int unit_height,
                                     uint32_t done) const {
    done |= 1U << kUnitsDown;
    for (int row = std::countr_one(done); row * unit_height < strip.height; row += std::countr_one(done >> row)) {
      const int top = row * unit_height;
      row += std::countr_zero(done >> row);
      const int bottom = std::min(row * unit_height, strip.height);
      predict_translated_part(context_, channel, {strip.x, strip.y + top, strip.width, bottom - top});
    }
  }

  InterContext<Sample>& context_;
  const InterBlock& block_;
  const Translation<1> luma_;
  const Translation<2> chroma_;
  StripRefinements units_;
};

}  // namespace

template <typename Sample>
void predict_refined(InterContext<Sample>& context, const InterBlock& block) {
  constexpr int kStripWidth = kUnitsAcross * kRefinementUnit;
  RefinedBlock<Sample> refined(context, block);
  for (int y = 0; y < block.height; y += kStripHeight) {
    for (int x = 0; x < block.width; x += kStripWidth) {
      refined.predict({x, y, std::min<int>(block.width, kStripWidth), std::min<int>(block.height, kStripHeight)});
    }
  }
}

template void predict_refined(InterContext<uint8_t>&, const InterBlock&);
template void predict_refined(InterContext<uint16_t>&, const InterBlock&);

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
