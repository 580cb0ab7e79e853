// Operations on vectors that Highway lacks and several tools need.
#if defined(WARPDEC_KERNELS_VECTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_KERNELS_VECTORS_INL_H
#undef WARPDEC_KERNELS_VECTORS_INL_H
#else
#define WARPDEC_KERNELS_VECTORS_INL_H
#endif

#include <hwy/highway.h>

#include <cstdint>

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// Each 32-bit lane of `sum` gains the products of the two 16-bit halves of `a` and `b` that lie there.
template <class Sums, class V>
HWY_INLINE Sums add_products(Sums sum, V a, V b) {
  const hn::DFromV<Sums> d;
  const hn::RepartitionToNarrow<decltype(d)> halves;
#if HWY_ARCH_X86
  // Here this reorders nothing, and is one instruction with VNNI.
  Sums unused = hn::Zero(d);
  return hn::ReorderWidenMulAccumulate(d, hn::BitCast(halves, a), hn::BitCast(halves, b), sum, unused);
#else
  return hn::Add(sum, hn::WidenMulPairwiseAdd(d, hn::BitCast(halves, a), hn::BitCast(halves, b)));
#endif
}

// For a small array. GCC would clear it with `rep stos`, which takes longer to start than these stores to finish.
template <class Array>
HWY_INLINE void clear_array(Array& array) {
  const hn::CappedTag<uint8_t, 32> d;
  constexpr size_t kBytes = sizeof(Array);
  static_assert(kBytes % 32 == 0);
  HWY_UNROLL(32)
  for (size_t at = 0; at < kBytes; at += hn::MaxLanes(d)) {
    hn::StoreU(hn::Zero(d), d, reinterpret_cast<uint8_t*>(&array) + at);
  }
}

// Fills a vector with kCount runs of equal length; run i comes from address(first + i).
template <int kCount, class D, class Address>
HWY_INLINE hn::Vec<D> load_pieces(D d, const Address& address, int first = 0) {
  if constexpr (kCount <= 1) {
    return hn::LoadU(d, address(first));
  } else {
    const hn::Half<D> half;
    return hn::Combine(d, load_pieces<kCount / 2>(half, address, first + kCount / 2),
                       load_pieces<kCount / 2>(half, address, first));
  }
}

// Stores the first kLength lanes of each of a vector's kCount runs: all of a run, or half of it.
template <int kCount, int kLength, class D, class Address>
HWY_INLINE void store_pieces(D d, hn::Vec<D> v, const Address& address, int first = 0) {
  const hn::Half<D> half;
  if constexpr (kCount > 1) {
    store_pieces<kCount / 2, kLength>(half, hn::LowerHalf(half, v), address, first);
    store_pieces<kCount / 2, kLength>(half, hn::UpperHalf(half, v), address, first + kCount / 2);
  } else if constexpr (kLength < HWY_MAX_LANES_D(D)) {
    hn::StoreU(hn::LowerHalf(half, v), half, address(first));
  } else {
    hn::StoreU(v, d, address(first));
  }
}

// Bit i is lane i of a mask of at most 32 lanes. Highway has BitsFromMask only from version 1.3 on.
template <class D>
HWY_INLINE uint32_t bits_of(D d, hn::Mask<D> mask) {
  uint64_t bits = 0;
  hn::StoreMaskBits(d, mask, reinterpret_cast<uint8_t*>(&bits));
  return static_cast<uint32_t>(bits);
}

}  // namespace warpdec::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
