// Moves the samples of a vector's pieces between a plane and registers, transposing those of vertical edges.
#if defined(WARPDEC_KERNELS_DEBLOCK_PIECE_ACCESS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_KERNELS_DEBLOCK_PIECE_ACCESS_INL_H
#undef WARPDEC_KERNELS_DEBLOCK_PIECE_ACCESS_INL_H
#else
#define WARPDEC_KERNELS_DEBLOCK_PIECE_ACCESS_INL_H
#endif

#include "kernels/deblock/piece_filters-inl.h"
#include "kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE::deblock {

// Transposes an 8x8 block in each 128 bits.
HWY_INLINE void transpose(Vector (&rows)[8]) {
  const hn::Repartition<int32_t, Tag> pairs;
  const hn::Repartition<int64_t, Tag> quads;
  const auto interleave = [](auto d, Vector a, Vector b, Vector& lower, Vector& upper) HWY_ATTR {
    lower = hn::BitCast(kTag, hn::InterleaveLower(d, hn::BitCast(d, a), hn::BitCast(d, b)));
    upper = hn::BitCast(kTag, hn::InterleaveUpper(d, hn::BitCast(d, a), hn::BitCast(d, b)));
  };
  Vector a[8], b[8];
  for (int i = 0; i < 8; i += 2) interleave(kTag, rows[i], rows[i + 1], a[i], a[i + 1]);
  for (int i = 0; i < 8; i += 4) {
    interleave(pairs, a[i], a[i + 2], b[i], b[i + 1]);
    interleave(pairs, a[i + 1], a[i + 3], b[i + 2], b[i + 3]);
  }
  for (int i = 0; i < 4; ++i) interleave(quads, b[i], b[i + 4], rows[2 * i], rows[2 * i + 1]);
}

// The pieces of one vector. Distances across the edge count from q0, so p0 is at -1.
template <typename Sample, EdgeDirection kDirection>
class PieceAccess {
 public:
  // `line_step` and `segment_step` are the distances between the lines and the segments that `places` counts in.
  HWY_INLINE PieceAccess(Sample* corner, ptrdiff_t stride, ptrdiff_t line_step, ptrdiff_t segment_step,
                         const int16_t* places, int segments_per_piece)
      : stride_(stride) {
    for (int i = 0; i < kPieces; ++i) {
      const auto place = static_cast<uint16_t>(places[i * segments_per_piece]);
      q0_[i] = corner + (place >> 8) * line_step + (place & 0xff) * segment_step;
    }
  }

  // Loads kDepth samples of each side, 4 or 8.
  template <int kDepth>
  HWY_INLINE void load(Side& p, Side& q) const {
    for (int first = -kDepth; first < kDepth; first += 8) {
      Vector rows[8];
      for (int i = 0; i < 8; ++i) rows[i] = load_row(row_offset(first, i));
      if constexpr (kDirection == EdgeDirection::kVertical) transpose(rows);
      for (int i = 0; i < 8; ++i) at(p, q, first + i) = rows[i];
    }
  }

  // Stores at least the kChanged samples of each side that lie nearest the edge.
  template <int kChanged>
  HWY_INLINE void store(Side& p, Side& q) const {
    if constexpr (kDirection == EdgeDirection::kHorizontal) {
      for (int i = -kChanged; i < kChanged; ++i) store_row(at(p, q, i), i * stride_);
    } else {
      constexpr int kDepth = kChanged <= 4 ? 4 : 8;
      for (int first = -kDepth; first < kDepth; first += 8) {
        Vector rows[8];
        for (int i = 0; i < 8; ++i) rows[i] = at(p, q, first + i);
        transpose(rows);
        for (int i = 0; i < 8; ++i) store_row(rows[i], row_offset(first, i));
      }
    }
  }

 private:
  using SampleTag = hn::Rebind<Sample, Tag>;

  static HWY_INLINE Vector& at(Side& p, Side& q, int distance) { return distance < 0 ? p[-1 - distance] : q[distance]; }

  // Of a row of the 8x8 block that starts at the distance `first`.
  [[nodiscard]] HWY_INLINE ptrdiff_t row_offset(int first, int row) const {
    return across(kDirection, first + row * stride_, (first + row) * stride_);
  }

  [[nodiscard]] HWY_INLINE Vector load_row(ptrdiff_t offset) const {
    const auto samples = load_pieces<kPieces>(SampleTag(), [&](int i) { return q0_[i] + offset; });
    if constexpr (sizeof(Sample) == 1) {
      return hn::PromoteTo(kTag, samples);
    } else {
      return hn::BitCast(kTag, samples);
    }
  }

  HWY_INLINE void store_row(Vector row, ptrdiff_t offset) const {
    const SampleTag d;
    const auto address = [&](int i) { return q0_[i] + offset; };
    if constexpr (sizeof(Sample) == 1) {
      store_pieces<kPieces, kPieceLength>(d, hn::TruncateTo(d, hn::BitCast(UnsignedTag(), row)), address);
    } else {
      store_pieces<kPieces, kPieceLength>(d, hn::BitCast(d, row), address);
    }
  }

  Sample* q0_[kPieces];
  ptrdiff_t stride_;
};

}  // namespace warpdec::HWY_NAMESPACE::deblock
HWY_AFTER_NAMESPACE();

#endif
