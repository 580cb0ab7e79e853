// The two stages of an inverse transform for wide residuals. Their sums take up to 42 bits, which a double holds
// exactly, and every target has a multiply-add for those.
#if defined(WARPDEC_KERNELS_TRANSFORM_WIDE_STAGES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_KERNELS_TRANSFORM_WIDE_STAGES_INL_H
#undef WARPDEC_KERNELS_TRANSFORM_WIDE_STAGES_INL_H
#else
#define WARPDEC_KERNELS_TRANSFORM_WIDE_STAGES_INL_H
#endif

#include <hwy/highway.h>

#include "kernels/transform/basis.h"
#include "kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE::wide {

using Tag = hn::ScalableTag<double>;
using WholeTag = hn::Rebind<int32_t, Tag>;
inline constexpr int kLanes = hn::MaxLanes(Tag());

// The basis functions up to a frequency. Each is padded to a whole vector with values that mean nothing.
struct Basis {
  Basis(Transform transform, int log2_size, int last_frequency) {
    for (int frequency = 0; frequency <= last_frequency; ++frequency) {
      const int8_t* function = basis_function(transform, log2_size, frequency);
      for (int i = 0; i < 1 << log2_size; i += kLanes) {
        const auto whole = hn::PromoteTo(WholeTag(), hn::LoadU(hn::Rebind<int8_t, Tag>(), function + i));
        hn::Store(hn::PromoteTo(Tag(), whole), Tag(), &at[frequency][i]);
      }
    }
  }

  HWY_ALIGN double at[kMaxFrequencies][64];
};

// saturate(round_shift(sum, shift), limit).
class Rounding {
 public:
  Rounding(int shift, int32_t limit) : factor_(1.0 / static_cast<double>(int64_t{1} << shift)), limit_(limit) {}

  HWY_INLINE hn::Vec<Tag> operator()(hn::Vec<Tag> sum) const {
    const Tag d;
    return hn::Clamp(hn::Floor(hn::MulAdd(sum, hn::Set(d, factor_), hn::Set(d, 0.5))), hn::Set(d, -limit_ - 1),
                     hn::Set(d, limit_));
  }

 private:
  double factor_, limit_;
};

// For a transformed block without LFNST. The residuals come in packed rows.
HWY_NOINLINE inline void inverse_transform(const PictureView& picture, const TransformBlock& block, int32_t* residual) {
  const Tag d;
  const Scaler scaler(picture, block);
  const StageShifts shifts = stage_shifts(*picture.parameters, block);
  const int32_t limit = residual_limit(*picture.parameters);
  const int width = 1 << block.log2_width;
  const int height = 1 << block.log2_height;

  // The vertical stage works from the list of coefficients, so zeros cost nothing.
  HWY_ALIGN double columns[kMaxFrequencies][64];
  for (int x = 0; x <= block.max_x; ++x) {
    for (int y = 0; y < height; y += kLanes) hn::Store(hn::Zero(d), d, &columns[x][y]);
  }
  const Basis vertical(block.vertical, block.log2_height, block.max_y);
  for (int i = 0; i < block.count; ++i) {
    const auto [level, x, frequency] = read_level(picture, block, i);
    const auto coefficient = hn::Set(d, scaler(level, x, frequency));
    for (int y = 0; y < height; y += kLanes) {
      hn::Store(hn::MulAdd(coefficient, hn::Load(d, &vertical.at[frequency][y]), hn::Load(d, &columns[x][y])), d,
                &columns[x][y]);
    }
  }
  const Rounding between(shifts.vertical, shifts.clips_between ? scaler.limit : limit);
  for (int x = 0; x <= block.max_x; ++x) {
    for (int y = 0; y < height; y += kLanes) hn::Store(between(hn::Load(d, &columns[x][y])), d, &columns[x][y]);
  }

  const Basis horizontal(block.horizontal, block.log2_width, block.max_x);
  const Rounding last(shifts.horizontal, limit);
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; x += kLanes) {
      auto sum = hn::Zero(d);
      for (int frequency = 0; frequency <= block.max_x; ++frequency) {
        sum = hn::MulAdd(hn::Set(d, columns[frequency][y]), hn::Load(d, &horizontal.at[frequency][x]), sum);
      }
      hn::StoreN(hn::DemoteTo(WholeTag(), last(sum)), WholeTag(), residual + y * width + x, width - x);
    }
  }
}

}  // namespace warpdec::HWY_NAMESPACE::wide
HWY_AFTER_NAMESPACE();

#endif
