// The two stages of an inverse transform in Highway, for residuals that are not wide.
//
// The vertical stage works from the list of coefficients, so zeros cost nothing. It leaves neighbouring columns paired
// in 32-bit lanes, which is what the pairwise multiply-add of the horizontal stage takes.
#if defined(WARPDEC_KERNELS_TRANSFORM_STAGES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_KERNELS_TRANSFORM_STAGES_INL_H
#undef WARPDEC_KERNELS_TRANSFORM_STAGES_INL_H
#else
#define WARPDEC_KERNELS_TRANSFORM_STAGES_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <bit>

#include "kernels/transform/lfnst.h"
#include "kernels/transform/paired_basis.h"
#include "kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE {

using SumTag = hn::ScalableTag<int32_t>;
using Sums = hn::Vec<SumTag>;
inline constexpr int kSumLanes = hn::MaxLanes(SumTag());

// What the vertical stage leaves: at[i][y] holds row y of columns 2i and 2i + 1.
struct ColumnPairs {
  HWY_ALIGN int32_t at[kMaxFrequencies / 2][64];
  int count;
};

// Shifts and saturates two vectors of sums into the even and odd lanes of one.
template <typename V>
HWY_INLINE auto interleave_saturated(V even, V odd, int shift) {
  const hn::RepartitionToNarrow<hn::DFromV<V>> d;
  const hn::Repartition<uint8_t, decltype(d)> bytes;
  // All our targets demote by blocks of 128 bits: four lanes of one vector, then four of the other.
  const auto blocks = hn::ReorderDemote2To(d, hn::ShiftRightSame(even, shift), hn::ShiftRightSame(odd, shift));
  return hn::BitCast(d, hn::TableLookupBytes(blocks, hn::Dup128VecFromValues(bytes, 0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12,
                                                                             13, 6, 7, 14, 15)));
}

HWY_INLINE Sums load_weights(const int8_t* weights) {
  return hn::PromoteTo(SumTag(), hn::LoadU(hn::Rebind<int8_t, SumTag>(), weights));
}

// With an empty upper half, so that add_products() gives one product.
HWY_INLINE Sums broadcast_coefficient(int32_t value) { return hn::Set(SumTag(), value & 0xffff); }

HWY_INLINE void store_pair(Sums even, Sums odd, int shift, int32_t* to) {
  hn::Store(hn::BitCast(SumTag(), interleave_saturated(even, odd, shift)), SumTag(), to);
}

// Calls visit(scaled coefficient, x, y) for each level of a block.
template <typename Visit>
HWY_INLINE void for_each_coefficient(const PictureView& picture, const TransformBlock& block, Visit visit) {
  const Scaler scaler(picture, block);
  const uint32_t* word = picture.words.data + block.first_word;
  const uint32_t* const end = word + block.count;
  const int64_t half = int64_t{1} << (scaler.shift - 1);
  const int64_t flat_scale = int64_t{scaler.scale} * kFlatFactor;
  for (; word != end; ++word) {
    const auto [level, x, y] = std::bit_cast<Coefficient>(*word);
    const int64_t scale =
        HWY_LIKELY(scaler.matrix == nullptr) ? flat_scale : int64_t{scaler.scale} * scaler.factor(x, y);
    const int64_t value = (level * scale + half) >> scaler.shift;
    visit(HWY_LIKELY(value == static_cast<int16_t>(value)) ? static_cast<int32_t>(value) : saturate(value, INT16_MAX),
          x, y);
  }
}

// kRows is the block's height, or a vector's lanes if that is more.
template <int kRows>
HWY_NOINLINE void transform_columns(const PictureView& picture, const TransformBlock& block, int shift,
                                    ColumnPairs& pairs) {
  const SumTag d;
  HWY_ALIGN int32_t sums[kMaxFrequencies][kRows];
  // Columns are taken four at a time, which makes the loops easier to predict.
  const int last_column = block.max_x;
  for (int x = 0; x <= last_column; x += 4) {
    for (int i = 0; i < 4; ++i) {
      for (int y = 0; y < kRows; y += kSumLanes) hn::Store(hn::Set(d, 1 << (shift - 1)), d, &sums[x + i][y]);
    }
  }
  const Transform transform = block.vertical;
  const int log2_height = block.log2_height;
  for_each_coefficient(picture, block, [&](int32_t value, int x, int frequency) HWY_ATTR {
    const int8_t* basis = basis_function(transform, log2_height, frequency);
    const Sums coefficient = broadcast_coefficient(value);
    for (int y = 0; y < kRows; y += kSumLanes) {
      hn::Store(add_products(hn::Load(d, &sums[x][y]), coefficient, load_weights(basis + y)), d, &sums[x][y]);
    }
  });
  for (int x = 0; x <= last_column; x += 4) {
    for (int i = 0; i < 4; i += 2) {
      for (int y = 0; y < kRows; y += kSumLanes) {
        store_pair(hn::Load(d, &sums[x + i][y]), hn::Load(d, &sums[x + i + 1][y]), shift, &pairs.at[(x + i) / 2][y]);
      }
    }
  }
  pairs.count = last_column / 2 + 1;
}

// The LFNST's outputs, as broadcast_coefficient() would give them.
template <int kOutputs>
HWY_INLINE void inverse_lfnst(const PictureView& picture, const TransformBlock& block, const Lfnst& lfnst,
                              int32_t* outputs) {
  const SumTag d;
  Sums sums[kOutputs / kSumLanes];
  for (Sums& sum : sums) sum = hn::Set(d, 1 << (kLfnstShift - 1));
  for_each_coefficient(picture, block, [&](int32_t value, int x, int y) HWY_ATTR {
    const int input = lfnst.input_at(x, y);
    if (input < 0) return;
    for (int i = 0; i < kOutputs / kSumLanes; ++i) {
      sums[i] = add_products(sums[i], broadcast_coefficient(value),
                             load_weights(&lfnst.matrix[input * kOutputs + i * kSumLanes]));
    }
  });
  for (int i = 0; i < kOutputs / kSumLanes; ++i) store_pair(sums[i], hn::Zero(d), kLfnstShift, outputs + i * kSumLanes);
}

// The LFNST, then the vertical stage on its square of kSide.
template <int kSide>
HWY_NOINLINE void transform_lfnst_columns(const PictureView& picture, const TransformBlock& block, int shift,
                                          ColumnPairs& pairs) {
  const SumTag d;
  const Lfnst lfnst(block);
  HWY_ALIGN int32_t outputs[48];
  inverse_lfnst<kSide == 8 ? 48 : 16>(picture, block, lfnst, outputs);
  for (int y = 0; y < 1 << block.log2_height; y += kSumLanes) {
    Sums sums[kSide];
    for (Sums& sum : sums) sum = hn::Set(d, 1 << (shift - 1));
    for (int frequency = 0; frequency < kSide; ++frequency) {
      const Sums basis = load_weights(basis_function(block.vertical, block.log2_height, frequency) + y);
      for (int x = 0; x < (frequency < 4 ? kSide : 4); ++x) {
        sums[x] = add_products(sums[x], hn::Set(d, outputs[lfnst.output_at(x, frequency)]), basis);
      }
    }
    for (int x = 0; x < kSide; x += 2) store_pair(sums[x], sums[x + 1], shift, &pairs.at[x / 2][y]);
  }
  pairs.count = kSide / 2;
}

HWY_INLINE void vertical_stage(const PictureView& picture, const TransformBlock& block, int shift, ColumnPairs& pairs) {
  const int height = 1 << block.log2_height;
  if (block.lfnst != 0) {
    if (Lfnst(block).side == 8) return transform_lfnst_columns<8>(picture, block, shift, pairs);
    return transform_lfnst_columns<4>(picture, block, shift, pairs);
  }
  if (height <= kSumLanes) return transform_columns<kSumLanes>(picture, block, shift, pairs);
  if (height <= 2 * kSumLanes) return transform_columns<2 * kSumLanes>(picture, block, shift, pairs);
  if (height <= 4 * kSumLanes) return transform_columns<4 * kSumLanes>(picture, block, shift, pairs);
  transform_columns<64>(picture, block, shift, pairs);
}

// How the residuals of a block kWidth wide lie in vectors: part of one row, or up to four whole rows.
template <int kWidth>
struct RowLayout {
  using Tag = hn::CappedTag<int16_t, 4 * kWidth>;
  static constexpr int kLanes = hn::MaxLanes(Tag());
  static constexpr int kColumns = std::min(kWidth, kLanes);
  static constexpr int kRows = kLanes / kColumns;
};

// Gives sink.put() the kCount vectors that lie below each other from (x, y).
template <int kWidth, int kCount, typename Sink>
HWY_INLINE void transform_rows(const ColumnPairs& pairs, const int16_t* basis, int shift, int x, int y,
                               const Sink& sink) {
  using Layout = RowLayout<kWidth>;
  const typename Layout::Tag halves;
  const hn::RepartitionToWide<decltype(halves)> d;
  constexpr int kLanes = Layout::kLanes / 2;
  hn::Vec<decltype(d)> even[kCount], odd[kCount];
  for (int i = 0; i < kCount; ++i) even[i] = odd[i] = hn::Set(d, 1 << (shift - 1));
  const auto row_of_lane = hn::ShiftRight<hwy::CeilLog2(Layout::kColumns / 2)>(hn::Iota(d, 0));
  basis += x;
  int pair = 0;
  do {
    const auto even_basis = hn::BitCast(d, hn::Load(halves, basis));
    const auto odd_basis = hn::BitCast(d, hn::Load(halves, basis + PairedBasis::pitch(kWidth)));
    for (int i = 0; i < kCount; ++i) {
      const int row = y + i * Layout::kRows;
      auto inputs = hn::Set(d, pairs.at[pair][row]);
      if constexpr (Layout::kRows > 1) {
        inputs = hn::TableLookupLanes(hn::Load(d, &pairs.at[pair][row & -kLanes]),
                                      hn::IndicesFromVec(d, hn::Add(row_of_lane, hn::Set(d, row & (kLanes - 1)))));
      }
      even[i] = add_products(even[i], inputs, even_basis);
      odd[i] = add_products(odd[i], inputs, odd_basis);
    }
    basis += 2 * PairedBasis::pitch(kWidth);
  } while (++pair < pairs.count);
  for (int i = 0; i < kCount; ++i) {
    sink.template put<kWidth>(interleave_saturated(even[i], odd[i], shift), x, y + i * Layout::kRows);
  }
}

template <int kWidth, typename Sink>
HWY_INLINE void horizontal_stage(const TransformBlock& block, const ColumnPairs& pairs, int shift, const Sink& sink) {
  using Layout = RowLayout<kWidth>;
  const int16_t* basis = kPairedBasis.of(block.horizontal, kWidth);
  const int height = 1 << block.log2_height;
  if (kWidth > 2 && height >= 4 * Layout::kRows) {
    for (int y = 0; y < height; y += 4 * Layout::kRows) {
      HWY_UNROLL(1)
      for (int x = 0; x < kWidth; x += Layout::kColumns) transform_rows<kWidth, 4>(pairs, basis, shift, x, y, sink);
    }
    return;
  }
  for (int y = 0; y < height; y += Layout::kRows) {
    HWY_UNROLL(1)
    for (int x = 0; x < kWidth; x += Layout::kColumns) transform_rows<kWidth, 1>(pairs, basis, shift, x, y, sink);
  }
}

}  // namespace warpdec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
