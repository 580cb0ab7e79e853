// The reference line as two arrays, each of which starts at the corner.
#if defined(WARPDEC_INTRA_REFERENCE_LINE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_INTRA_REFERENCE_LINE_INL_H
#undef WARPDEC_INTRA_REFERENCE_LINE_INL_H
#else
#define WARPDEC_INTRA_REFERENCE_LINE_INL_H
#endif

#include <hwy/highway.h>

#include <cstddef>
#include <cstdint>

#include "kernels/intra/reference_line.h"
#include "kernels/intra/tiles-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::intra::HWY_NAMESPACE {

template <typename Lane>
class Sides {
 public:
  Lane* above() { return above_ + kBefore; }
  Lane* left() { return left_ + kBefore; }

 private:
  // Room for the other side's projection before the corner, and for the steepest ray of the largest block after it.
  static constexpr int kBefore = kMaxSide + kSlack;
  static constexpr int kSize = kBefore + 19 * kMaxSide;

  alignas(64) Lane above_[kSize];
  alignas(64) Lane left_[kSize];
};

// How many samples of each side are decoded.
struct Decoded {
  int above, left;
  bool regular;  // the corner and the start of both sides are available, and nothing after a gap

  HWY_INLINE Decoded(Codec codec, const InOrderBlock& block) : above(block.above), left(block.left) {
    int gaps = 0;
    if (codec == Codec::kHevc) {
      gaps = (above & (above + 1)) | (left & (left + 1));
      above = 4 * floor_log2(above + 1);
      left = 4 * floor_log2(left + 1);
    }
    regular = has(block, InOrderBlock::kCornerAvailable) && gaps == 0 && least(above, left) != 0;
  }
};

// What gathering a block's line takes, for each of its planes.
struct LinePlan {
  int above, left;          // the last places that are read from the frame
  int above_end, left_end;  // a prediction uses places below these

  HWY_INLINE LinePlan(Codec codec, const Decoded& decoded, const Prediction& p) {
    // Strong smoothing tests both ends, and PDPC follows an outward ray back to the other side.
    const bool whole = p.direction.angle > 0 || (codec == Codec::kHevc && p.log2_width == 5);
    above_end = whole ? p.ref_width : p.width() + 4;
    left_end = whole ? p.ref_height : p.height() + 4;
    above = least(decoded.above, above_end) + p.ref_line;
    left = least(decoded.left, left_end) + p.ref_line;
    // From a further line, a ray runs on by up to 16 samples for each.
    above_end += 3 + 17 * p.ref_line;
    left_end += 3 + 17 * p.ref_line;
  }
};

template <typename Lane, typename Sample>
HWY_INLINE void gather_regular(const LinePlan& plan, const Sample* corner, ptrdiff_t stride, Sides<Lane>& sides) {
  const Tag<Lane> d;
  Lane* HWY_RESTRICT left = sides.left();
  left[0] = corner[0];
  const Sample* row = corner + stride;
  int place = 1;
  for (; place + 3 <= plan.left; place += 4, row += 4 * stride) {
    left[place] = row[0];
    left[place + 1] = row[stride];
    left[place + 2] = row[2 * stride];
    left[place + 3] = row[3 * stride];
  }
  for (; place <= plan.left; ++place, row += stride) left[place] = row[0];
  const auto lowest = splat<Lane>(row[-stride]);
  do {
    hn::StoreU(lowest, d, left + place);
    place += kLanes<Lane>;
  } while (place < plan.left_end);

  const auto rightmost = splat<Lane>(corner[plan.above]);
  place = 0;
  do {
    const auto decoded = hn::Iota(d, 0) < splat<Lane>(plan.above - place);
    hn::Store(hn::IfThenElse(decoded, load_as(d, corner + least(place, plan.above)), rightmost), d,
              sides.above() + place);
    place += kLanes<Lane>;
  } while (place < plan.above_end);
}

// At the edges of pictures and slices, and under constrained intra prediction.
template <typename Lane, typename Sample>
HWY_NOINLINE void gather_irregular(const PictureParameters& parameters, const InOrderBlock& block, const LinePlan plan,
                                   const Plane& plane, Sides<Lane>& sides) {
  const Codec codec = parameters.codec;
  const Prediction p = describe(parameters, block);
  const int depth = parameters.format.depth(first_plane(block));
  for (int i = 0; i < plan.above_end; ++i) {
    sides.above()[i] = line_sample<Sample>(codec, plane, block, depth, least(i, p.ref_width + p.ref_line));
  }
  for (int i = 0; i < plan.left_end; ++i) {
    sides.left()[i] = line_sample<Sample>(codec, plane, block, depth, -least(i, p.ref_height + p.ref_line));
  }
}

template <typename Lane>
HWY_INLINE void smooth_side(const Lane* side, int last, int end, int corner, Lane* smooth) {
  const Tag<Lane> d;
  for (int place = 0; place < end; place += kLanes<Lane>) {
    const auto middle = hn::Load(d, side + place);
    const auto outer = hn::LoadU(d, side + place - 1) + hn::LoadU(d, side + place + 1);
    const auto filtered = hn::ShiftRight<2>(outer + middle + middle + splat<Lane>(2));
    const auto places = hn::Iota(d, 0) + splat<Lane>(place);
    const auto kept = hn::IfThenElse(places < splat<Lane>(last), filtered, middle);
    hn::Store(hn::IfThenElse(places == hn::Zero(d), splat<Lane>(corner), kept), d, smooth + place);
  }
}

template <typename Lane>
HWY_INLINE void smooth_side_strongly(const Lane* side, Lane* smooth) {
  const Tag<Lane> d;
  for (int place = 0; place <= 64; place += kLanes<Lane>) {
    const auto fraction = hn::ShiftLeft<9>(hn::Iota(d, 0) + splat<Lane>(place & 63));
    hn::Store(blend(splat<Lane>(side[place & 64]), splat<Lane>(side[64]), fraction), d, smooth + place);
  }
}

template <typename Lane>
HWY_INLINE void smooth_line(const Prediction& p, const LinePlan& plan, bool may_be_strong, int depth,
                            Sides<Lane>& sides, Sides<Lane>& smooth) {
  const Lane* above = sides.above();
  const Lane* left = sides.left();
  if (may_be_strong && is_flat(above[0], above[32], above[64], depth) && is_flat(left[0], left[32], left[64], depth)) {
    smooth_side_strongly(above, smooth.above());
    smooth_side_strongly(left, smooth.left());
    return;
  }
  const int corner = (above[1] + 2 * above[0] + left[1] + 2) >> 2;
  smooth_side(above, p.ref_width, plan.above_end, corner, smooth.above());
  smooth_side(left, p.ref_height, plan.left_end, corner, smooth.left());
}

}  // namespace warpdec::intra::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
