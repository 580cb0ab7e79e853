// How a block of any shape is laid over vectors. Predictions are packed: the stride is the block's width, so a vector
// holds several rows of a narrow block. Lanes are int16_t up to a depth of 10, and int32_t above.
#if defined(WARPDEC_INTRA_TILES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTRA_TILES_INL_H
#undef WARPDEC_INTRA_TILES_INL_H
#else
#define WARPDEC_INTRA_TILES_INL_H
#endif

#include <hwy/highway.h>

#include <bit>
#include <cstdint>

#include "kernels/intra/modes.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::intra::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <typename Lane>
using Tag = hn::CappedTag<Lane, 64 / sizeof(Lane)>;
template <typename Lane>
using Vector = hn::Vec<Tag<Lane>>;
template <typename Lane>
inline constexpr int kLanes = static_cast<int>(hn::MaxLanes(Tag<Lane>()));

// A buffer holds this many more lanes than it needs, for whole vectors at its end.
inline constexpr int kSlack = 32;

template <typename Lane>
HWY_INLINE Vector<Lane> splat(int value) {
  return hn::Set(Tag<Lane>(), static_cast<Lane>(value));
}

template <class D, typename From>
HWY_INLINE hn::Vec<D> load_as(D d, const From* from) {
  const hn::Rebind<From, D> narrow;
  if constexpr (sizeof(From) == sizeof(hn::TFromD<D>)) {
    return hn::BitCast(d, hn::LoadU(narrow, from));
  } else {
    return hn::PromoteTo(d, hn::LoadU(narrow, from));
  }
}

// For sums that fill all the bits of a lane.
template <class V>
HWY_INLINE V shift_unsigned(V value, int bits) {
  const hn::DFromV<V> d;
  return hn::BitCast(d, hn::ShiftRightSame(hn::BitCast(hn::RebindToUnsigned<decltype(d)>(), value), bits));
}

// Rounds value * factor, where the factor has 15 fractional bits.
template <class V>
HWY_INLINE V times_fraction(V value, V factor) {
  if constexpr (sizeof(hn::TFromV<V>) == 2) {
    return hn::MulFixedPoint15(value, factor);
  } else {
    return hn::ShiftRight<15>(value * factor + hn::Set(hn::DFromV<V>(), 1 << 14));
  }
}

template <class V>
HWY_INLINE V blend(V from, V toward, V fraction) {
  return from + times_fraction(toward - from, fraction);
}

template <class V>
HWY_INLINE V clip(V value, V max_value) {
  return hn::Min(hn::Max(value, hn::Zero(hn::DFromV<V>())), max_value);
}

template <typename Lane>
HWY_INLINE int sum_of_lanes(Vector<Lane> values) {
  const hn::Repartition<int32_t, Tag<Lane>> wide;
  if constexpr (sizeof(Lane) == 2) {
    return hn::ReduceSum(wide, hn::WidenMulPairwiseAdd(wide, values, splat<Lane>(1)));
  } else {
    return hn::ReduceSum(wide, values);
  }
}

// The part of a block that one vector holds.
template <typename Lane>
struct Tile {
  static constexpr int kLog2Lanes = std::countr_zero(static_cast<unsigned>(kLanes<Lane>));

  Vector<Lane> x, y;  // of each lane
  int columns, rows;  // that lie inside the block

  HWY_INLINE Tile(int log2_width, int log2_height) {
    const int log2_columns = least(log2_width, kLog2Lanes);
    columns = 1 << log2_columns;
    rows = 1 << least(log2_height, kLog2Lanes - log2_columns);
    const auto lane = hn::Iota(Tag<Lane>(), 0);
    x = lane & splat<Lane>(columns - 1);
    y = hn::ShiftRightSame(lane, log2_columns);
  }
};

// Reads table[index] for each lane, where indices lie below `span`; any other lane gets some value of no use. It
// shuffles one piece of the table at a time, and may read up to a whole piece.
template <typename Lane>
class Lookup {
 public:
  HWY_INLINE Lookup(Vector<Lane> index, int span) : index_(index), span_(span), in_piece_(selector(index)) {}

  HWY_INLINE Vector<Lane> operator()(const Lane* table) const { return run<1>(table).at[0]; }

  template <int kCount>
  struct Values {
    Vector<Lane> at[kCount];
  };

  // table[index], table[index + 1] and so on.
  template <int kCount>
  HWY_INLINE Values<kCount> run(const Lane* table) const {
    Values<kCount> values;
#pragma GCC unroll 4
    for (int i = 0; i < kCount; ++i) values.at[i] = piece(table + i);
    for (int start = kPiece; start < span_; start += kPiece) {
      const auto beyond = index_ > splat<Lane>(start - 1);
#pragma GCC unroll 4
      for (int i = 0; i < kCount; ++i) values.at[i] = hn::IfThenElse(beyond, piece(table + start + i), values.at[i]);
    }
    return values;
  }

 private:
  // Below AVX-512, 16-bit lanes shuffle quickly only within 16 bytes.
  static constexpr bool kByBytes = sizeof(Lane) == 2 && kLanes<Lane> < 32;
  static constexpr int kPiece = kByBytes ? 8 : kLanes<Lane>;

  static HWY_INLINE Vector<Lane> selector(Vector<Lane> index) {
    const auto inside = index & splat<Lane>(kPiece - 1);
    return kByBytes ? inside * splat<Lane>(0x0202) + splat<Lane>(0x0100) : inside;
  }

  HWY_INLINE Vector<Lane> piece(const Lane* first) const {
    const Tag<Lane> d;
    if constexpr (kByBytes) {
      return hn::TableLookupBytes(hn::LoadDup128(d, first), in_piece_);
    } else {
      return hn::TableLookupLanes(hn::LoadU(d, first), hn::IndicesFromVec(d, in_piece_));
    }
  }

  Vector<Lane> index_;
  int span_;
  Vector<Lane> in_piece_;
};

}  // namespace warpdec::intra::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
