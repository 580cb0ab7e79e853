// The vectors of inter prediction. A block is cut into upright strips, and a strip's predictions are stored row after
// row with no gaps, Cb beside Cr. A vector so holds as many rows as fit, and all but the first and last step of a
// strip are plain passes over an array.
#if defined(WARPDEC_INTER_STRIP_SIMD_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTER_STRIP_SIMD_H
#undef WARPDEC_INTER_STRIP_SIMD_H
#else
#define WARPDEC_INTER_STRIP_SIMD_H
#endif

#include <hwy/highway.h>

#include <cstdint>

#include "kernels/inter/context_simd.h"
#include "kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::inter::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using warpdec::HWY_NAMESPACE::add_products;
using warpdec::HWY_NAMESPACE::load_pieces;
using warpdec::HWY_NAMESPACE::store_pieces;

inline constexpr int kLanes = HWY_ARCH_X86 ? HWY_LANES(int16_t) : 8;
inline constexpr int kBlockLanes = 8;  // in 128 bits, which is as far as cheap shuffles reach
inline constexpr int kBlocks = kLanes / kBlockLanes;
// AVX-512 with VBMI: one instruction picks any bytes of two vectors.
inline constexpr bool kPermutesFreely = kBlocks == 4;
inline constexpr int kStripHeight = 64;  // at most; keeps a strip's rows in the first-level cache

using D16 = hn::FixedTag<int16_t, kLanes>;
using D32 = hn::Repartition<int32_t, D16>;
using D64 = hn::Repartition<uint64_t, D16>;
using D8 = hn::Repartition<uint8_t, D16>;
using V16 = hn::Vec<D16>;
using V32 = hn::Vec<D32>;
using V8 = hn::Vec<D8>;
inline constexpr D16 d16;
inline constexpr D32 d32;
inline constexpr D64 d64;
inline constexpr D8 d8;

// A strip of luma (one plane) or chroma (two). A piece is one row of one plane.
template <typename SampleType, int kSamples, int kPlaneCount>
struct Strip {
  using Sample = SampleType;
  static constexpr int kPlanes = kPlaneCount;
  static constexpr int kStoredWidth = kSamples;
  static constexpr int kWidth = kSamples < 4 ? 4 : kSamples;
  static constexpr int kRowLanes = kWidth * kPlanes;
  static constexpr int kPieces = kLanes / kWidth;  // in a vector
  static constexpr int kRows = kLanes / kRowLanes;
  static constexpr int kTaps = kPlanes == 1 ? kLumaTaps : kChromaTaps;
};

// Keeps a loaded vector in its register. GCC would load it again for each use, though a load that crosses two cache
// lines costs as much as two multiplications.
template <class V>
HWY_INLINE V loaded_once(V v) {
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2
  asm("" : "+v"(v.raw));
#endif
  return v;
}

// With AVX2, each row that is read of a reference asks for the cache line that the strips and blocks to its right are
// likely to need. On Zen 3 this beats a PrefetchQueue, and by most where other work shares the caches.
inline constexpr bool kPrefetchesRight = HWY_ARCH_X86 && kBlocks == 2;

HWY_INLINE void prefetch_right(const void* sample) {
  constexpr int kBytesAhead = 96;
  if constexpr (kPrefetchesRight) {
    __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<uintptr_t>(sample) + kBytesAhead));
  }
}

// load_pieces(), widening samples to 16 bits.
template <int kCount, class D, class Address>
HWY_INLINE hn::Vec<D> load_samples(D d, const Address& address) {
  if constexpr (sizeof(*address(0)) == 1) {
    return hn::PromoteTo(d, load_pieces<kCount>(hn::Rebind<uint8_t, D>(), address));
  } else {
    return hn::BitCast(d, load_pieces<kCount>(hn::RebindToUnsigned<D>(), address));
  }
}

// Lane i is the pair of lanes i of two vectors, as add_products() takes it.
struct Pairs {
  V16 lower, upper;
};

HWY_INLINE Pairs pair_up(V16 first, V16 second) {
  return {hn::InterleaveLower(d16, first, second), hn::InterleaveUpper(d16, first, second)};
}

// Undoes pair_up()'s order, with saturation.
HWY_INLINE V16 narrow(V32 lower, V32 upper) {
#if HWY_ARCH_X86
  return hn::ReorderDemote2To(d16, lower, upper);
#else
  return hn::OrderedDemote2To(d16, lower, upper);
#endif
}

// For pick_bytes(), where kPermutesFreely.
struct ByteOrder {
  alignas(64) uint8_t bytes[2 * kLanes] = {};

  [[nodiscard]] HWY_INLINE V8 load() const { return hn::Load(d8, bytes); }
};

// Byte i is the byte source(i) of two vectors.
template <class Source>
constexpr ByteOrder order_of_bytes(Source source) {
  ByteOrder order;
  for (int i = 0; i < 2 * kLanes; ++i) order.bytes[i] = static_cast<uint8_t>(source(i));
  return order;
}

// 16-bit lane i gets two bytes, from `first_byte` on, of the 32-bit lane source(i) of two vectors.
template <class Source>
constexpr ByteOrder order_of_words(int first_byte, Source source) {
  return order_of_bytes([&](int i) { return 4 * source(i / 2) + first_byte + i % 2; });
}

template <class V>
HWY_INLINE V16 pick_bytes(V first, V second, V8 order) {
  return hn::BitCast(d16, hn::TwoTablesLookupLanes(d8, hn::BitCast(d8, first), hn::BitCast(d8, second),
                                                   hn::IndicesFromVec(d8, order)));
}

// A shift whose count is known only at run time, in the form that is cheapest on the target.
template <class D>
class Shifter {
 public:
#if HWY_TARGET <= HWY_AVX3
  HWY_INLINE explicit Shifter(int bits) : bits_(hn::Set(D(), static_cast<hn::TFromD<D>>(bits))) {}
  [[nodiscard]] HWY_INLINE hn::Vec<D> left(hn::Vec<D> v) const { return hn::Shl(v, bits_); }
  [[nodiscard]] HWY_INLINE hn::Vec<D> right(hn::Vec<D> v) const { return hn::Shr(v, bits_); }

 private:
  hn::Vec<D> bits_;
#else
  HWY_INLINE explicit Shifter(int bits) : bits_(bits) {}
  [[nodiscard]] HWY_INLINE hn::Vec<D> left(hn::Vec<D> v) const { return hn::ShiftLeftSame(v, bits_); }
  [[nodiscard]] HWY_INLINE hn::Vec<D> right(hn::Vec<D> v) const { return hn::ShiftRightSame(v, bits_); }

 private:
  int bits_;
#endif
};

// The lanes from kOffset on of two vectors in a row.
template <int kOffset>
HWY_INLINE V16 join(V16 first, V16 second) {
  if constexpr (kOffset == 0) {
    return first;
  } else if constexpr (kOffset == kLanes) {
    return second;
  } else if constexpr (kOffset == kLanes / 2) {
    return hn::ConcatLowerUpper(d16, second, first);
  } else {
    const auto lanes = hn::IndicesFromVec(d64, hn::Iota(d64, kOffset / 4));
    return hn::BitCast(d16, hn::TwoTablesLookupLanes(d64, hn::BitCast(d64, first), hn::BitCast(d64, second), lanes));
  }
}

// The lanes from kOffset on of an aligned array that has just been written. A load across two recent stores would
// wait for both to reach the cache, so this joins two aligned loads where one shuffle can.
template <int kOffset>
HWY_INLINE V16 load_shifted(const int16_t* aligned) {
  constexpr int kWithin = kOffset & (kLanes - 1);
  const int16_t* first = aligned + (kOffset - kWithin);
  if constexpr (kWithin == 0) {
    return hn::Load(d16, first);
  } else if constexpr (kWithin == kLanes / 2 || (kPermutesFreely && kWithin % 4 == 0)) {
    return join<kWithin>(hn::Load(d16, first), hn::Load(d16, first + kLanes));
  } else {
    return hn::LoadU(d16, aligned + kOffset);
  }
}

}  // namespace warpdec::inter::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
