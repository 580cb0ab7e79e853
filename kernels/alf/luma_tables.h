// Luma filters in the form that the SIMD code loads.
#pragma once

#include <array>
#include <cstdint>

#include "kernels/alf/alf.h"

namespace warpdec {

// The taps by column, so that neighbours in this order read the same vectors.
inline constexpr int kAlfTapOrder[kAlfLumaTaps] = {0, 2, 6, 9, 4, 8, 10, 11, 5, 7, 1, 3};

// A clipped difference takes two instructions in the form k - Clip3(-k, k, a - c) = min(saturate(c + k - a), 2k). So a
// filter that clips has its coefficients negated, and `start` makes up for the k. One that does not clip weighs the
// samples themselves, and `start` holds two more coefficients: of the centre and of the constant 1.
struct alignas(64) AlfVectorFilter {
  int16_t coefficient[kAlfLumaTaps];
  int32_t start;  // includes the rounding
  int32_t unused;
  int16_t clip[16];
};

// For depths up to 12.
AlfVectorFilter make_vector_filter(const AlfWeight* weights, int taps, bool clips, int depth);

struct AlfLumaTable {
  AlfVectorFilter filters[kAlfClasses * 4];  // 4 * class + transpose
  bool clips;
};

// Builds each table at its first use and keeps it from picture to picture. It belongs to one thread.
class AlfLumaTables {
 public:
  // `set` is CtuAlf::luma.
  const AlfLumaTable& find(const PictureView& picture, int set);

 private:
  static constexpr int kSignalledSlots = 8;  // as many as there can be APSs

  struct Signalled {
    AlfLumaTable table;
    AlfParameters built_from;
  };

  AlfLumaTable fixed_[kAlfFixedSets];
  Signalled signalled_[kSignalledSlots];
  std::array<bool, kAlfFixedSets> has_fixed_{};
  std::array<int, kSignalledSlots> signalled_depth_{};  // 0 where the slot is empty
};

}  // namespace warpdec
