// Classifies the 4x4 blocks of a band of luma rows, for depths up to 12.
#if defined(WARPDEC_ALF_CLASSIFY_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_ALF_CLASSIFY_INL_H
#undef WARPDEC_ALF_CLASSIFY_INL_H
#else
#define WARPDEC_ALF_CLASSIFY_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>

#include "kernels/alf/luma_tables.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE::alf {

namespace hn = hwy::HWY_NAMESPACE;
using Words = hn::ScalableTag<int16_t>;
using Sums = hn::Repartition<int32_t, Words>;
using WordVector = hn::Vec<Words>;
using SumVector = hn::Vec<Sums>;
inline constexpr int kLanes = static_cast<int>(hn::MaxLanes(Words()));

// A band's samples, sums and filters fit the first-level cache together.
inline constexpr int kBandRows = 32;

struct Band {
  const int16_t* samples;
  ptrdiff_t stride;
  int width, height;
  bool starts_at_line, ends_at_line;
};

// For each block, the byte offset of its filter in an AlfLumaTable. Those beyond the band's width are valid too.
struct BandClasses {
  HWY_ALIGN int32_t offset[kBandRows / 4][32];
};

// Gradients over the eight rows of a block, for each pair of columns from two left of the band. By direction.
struct ColumnSums {
  HWY_ALIGN int32_t pairs[kBandRows / 4][4][80];
};

// Samples with their left and right neighbours.
struct Triple {
  WordVector left, centre, right;
};

HWY_INLINE Triple load_triple(const int16_t* at) {
  return {hn::LoadU(Words(), at - 1), hn::LoadU(Words(), at), hn::LoadU(Words(), at + 1)};
}

// Gradients are taken on a chequerboard, so one vector holds those of two rows.
HWY_INLINE Triple chequer(const Triple& upper, const Triple& lower) {
  return {hn::OddEven(lower.left, upper.left), hn::OddEven(lower.centre, upper.centre),
          hn::OddEven(lower.right, upper.right)};
}

struct Gradients {
  WordVector horizontal, vertical, falling, rising;
};

HWY_INLINE Gradients add(const Gradients& a, const Gradients& b) {
  return {hn::Add(a.horizontal, b.horizontal), hn::Add(a.vertical, b.vertical), hn::Add(a.falling, b.falling),
          hn::Add(a.rising, b.rising)};
}

// Walks down a column of vectors, two rows at a time, and loads each row once.
class GradientWalk {
 public:
  HWY_INLINE GradientWalk(const int16_t* first, ptrdiff_t stride, bool below_line)
      : at_(first), stride_(stride), row_(load_triple(first)) {
    above_ = chequer(load_triple(below_line ? first : first - stride), row_);
  }

  HWY_INLINE Gradients next(bool above_line = false) {
    const Triple second = load_triple(at_ + stride_);
    const Triple here = chequer(row_, second);
    at_ += 2 * stride_;
    row_ = above_line ? second : load_triple(at_);
    const Triple below = chequer(second, row_);
    const WordVector twice = hn::Add(here.centre, here.centre);
    const Gradients result = {bend(twice, here.left, here.right), bend(twice, above_.centre, below.centre),
                              bend(twice, above_.left, below.right), bend(twice, above_.right, below.left)};
    above_ = below;
    return result;
  }

 private:
  static HWY_INLINE WordVector bend(WordVector twice, WordVector a, WordVector b) {
    return hn::Abs(hn::Sub(twice, hn::Add(a, b)));
  }

  const int16_t* at_;
  ptrdiff_t stride_;
  Triple row_, above_;
};

HWY_INLINE void store_pairs(const Gradients& block, int32_t (&pairs)[4][80], int first) {
  const WordVector one = hn::Set(Words(), 1);
  hn::Store(hn::WidenMulPairwiseAdd(Sums(), block.horizontal, one), Sums(), pairs[0] + first);
  hn::Store(hn::WidenMulPairwiseAdd(Sums(), block.vertical, one), Sums(), pairs[1] + first);
  hn::Store(hn::WidenMulPairwiseAdd(Sums(), block.falling, one), Sums(), pairs[2] + first);
  hn::Store(hn::WidenMulPairwiseAdd(Sums(), block.rising, one), Sums(), pairs[3] + first);
}

inline void sum_columns(const Band band, ColumnSums& sums) {
  const int whole_rows = band.height / 4 - (band.ends_at_line ? 1 : 0);
  for (int x = 0; x < band.width + 4; x += kLanes) {
    const int16_t* first = band.samples + x - 2 - (band.starts_at_line ? 0 : 2 * band.stride);
    GradientWalk walk(first, band.stride, band.starts_at_line);
    Gradients upper = walk.next();
    if (!band.starts_at_line) upper = add(upper, walk.next());
    for (int row = 0; row < whole_rows; ++row) {
      Gradients lower = walk.next();
      lower = add(lower, walk.next());
      store_pairs(add(upper, lower), sums.pairs[row], x / 2);
      upper = lower;
    }
    if (band.ends_at_line) store_pairs(add(upper, walk.next(true)), sums.pairs[whole_rows], x / 2);
  }
}

// Lane i is the sum of pairs[2i] to pairs[2i + 3].
HWY_INLINE SumVector block_sums(const int32_t* pairs) {
  const Sums d;
  const SumVector low = hn::Add(hn::Load(d, pairs), hn::LoadU(d, pairs + 2));
  const SumVector high = hn::Add(hn::Load(d, pairs + kLanes / 2), hn::LoadU(d, pairs + kLanes / 2 + 2));
  return hn::Add(hn::ConcatEven(d, high, low), hn::ConcatOdd(d, high, low));
}

// a * b > c * d. The products fit 32 bits up to a depth of 10.
HWY_INLINE hn::Mask<Sums> product_exceeds(SumVector a, SumVector b, SumVector c, SumVector d, int depth) {
  const hn::RebindToUnsigned<Sums> u32;
  const auto ua = hn::BitCast(u32, a);
  const auto ub = hn::BitCast(u32, b);
  const auto uc = hn::BitCast(u32, c);
  const auto ud = hn::BitCast(u32, d);
  if (depth <= 10) return hn::RebindMask(Sums(), hn::Gt(hn::Mul(ua, ub), hn::Mul(uc, ud)));
  const SumVector even = hn::BitCast(Sums(), hn::Sub(hn::MulEven(uc, ud), hn::MulEven(ua, ub)));
  const SumVector odd = hn::BitCast(Sums(), hn::Sub(hn::MulOdd(uc, ud), hn::MulOdd(ua, ub)));
  return hn::IsNegative(hn::InterleaveOdd(Sums(), even, odd));
}

// 4 * class + transpose, as alf_class() gives them.
HWY_INLINE SumVector filter_indices(const int32_t (&pairs)[4][80], int first, bool beside_line, int depth) {
  const Sums d;
  const hn::RebindToUnsigned<Sums> u32;
  const SumVector horizontal = block_sums(pairs[0] + first);
  const SumVector vertical = block_sums(pairs[1] + first);
  const SumVector falling = block_sums(pairs[2] + first);
  const SumVector rising = block_sums(pairs[3] + first);

  const SumVector straight_high = hn::Max(horizontal, vertical);
  const SumVector straight_low = hn::Min(horizontal, vertical);
  const SumVector diagonal_high = hn::Max(falling, rising);
  const SumVector diagonal_low = hn::Min(falling, rising);
  const auto diagonal = product_exceeds(diagonal_high, straight_low, straight_high, diagonal_low, depth);
  const SumVector high = hn::IfThenElse(diagonal, diagonal_high, straight_high);
  const SumVector low = hn::IfThenElse(diagonal, diagonal_low, straight_low);

  const SumVector straight = hn::Add(horizontal, vertical);
  const SumVector scaled = hn::Add(hn::Add(straight, straight), beside_line ? straight : hn::Zero(d));
  const auto variance = hn::Min(hn::ShiftRightSame(hn::BitCast(u32, scaled), depth - 1), hn::Set(u32, 15));
  const auto activity = hn::TableLookupBytes(hn::LoadDup128(hn::Repartition<uint8_t, Sums>(), kAlfActivity), variance);

  SumVector index = hn::Add(hn::ShiftLeft<2>(hn::BitCast(d, activity)), hn::Set(d, 3));
  index = hn::MaskedSubOr(index, hn::Gt(vertical, horizontal), index, hn::Set(d, 1));
  index = hn::MaskedSubOr(index, hn::Gt(falling, rising), index, hn::Set(d, 2));
  index = hn::MaskedAddOr(index, hn::Gt(high, hn::Add(low, low)), index,
                          hn::IfThenElse(diagonal, hn::Set(d, 4 * 5), hn::Set(d, 4 * 15)));
  return hn::MaskedAddOr(index, hn::Gt(hn::Add(high, high), hn::Add(hn::ShiftLeft<3>(low), low)), index,
                         hn::Set(d, 4 * 5));
}

inline void classify(const Band band, int depth, BandClasses& classes) {
  static_assert(sizeof(AlfVectorFilter) == 1 << 6);
  ColumnSums sums;
  sum_columns(band, sums);
  const int rows = band.height / 4;
  for (int row = 0; row < rows; ++row) {
    const bool beside_line = (row == 0 && band.starts_at_line) || (row == rows - 1 && band.ends_at_line);
    for (int block = 0; block < band.width / 4; block += kLanes / 2) {
      const SumVector indices = filter_indices(sums.pairs[row], 2 * block, beside_line, depth);
      // Lanes beyond the band hold anything, and must stay inside the table.
      const SumVector bounded = hn::Min(indices, hn::Set(Sums(), 4 * kAlfClasses - 1));
      hn::Store(hn::ShiftLeft<6>(bounded), Sums(), classes.offset[row] + block);
    }
  }
}

}  // namespace warpdec::HWY_NAMESPACE::alf
HWY_AFTER_NAMESPACE();

#endif
