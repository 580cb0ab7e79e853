// Decoder-side motion vector refinement, H.266 8.5.3.
#include <cstdlib>

#include "kernels/inter/prediction_ref.h"

namespace warpdec::inter::ref {
namespace {

constexpr int kSrRange = 2;

// 8.5.3.2.2: a sample at 10 bits, between those of `samples` from (x, y) to (x + 1, y + 1).
int interpolate_bilinear(const BlockArray& samples, int x, int y, int x_frac, int y_frac, int bit_depth) {
  const int shift1 = bit_depth - 6, offset1 = 1 << (shift1 - 1);
  const auto along_row = [&](int row) {
    return ((16 - x_frac) * samples(x, row) + x_frac * samples(x + 1, row) + offset1) >> shift1;
  };
  if (x_frac == 0 && y_frac == 0) {
    if (bit_depth <= 10) return samples(x, y) << (10 - bit_depth);
    return (samples(x, y) + (1 << (bit_depth - 11))) >> (bit_depth - 10);
  }
  if (y_frac == 0) return along_row(y);
  if (x_frac == 0) return ((16 - y_frac) * samples(x, y) + y_frac * samples(x, y + 1) + offset1) >> shift1;
  return ((16 - y_frac) * along_row(y) + y_frac * along_row(y + 1) + 8) >> 4;
}

// 8.5.3.2.1: the sub-block with the search range around it.
BlockArray predict_search_range(const ReferencePicture& reference, const SubBlock& luma, Mv mv) {
  BlockArray pred(luma.width + 2 * kSrRange, luma.height + 2 * kSrRange);
  BlockArray samples(pred.width() + 1, pred.height() + 1);
  samples.fill([&](int x, int y) {
    return reference(luma.x + (mv.x >> 4) + x - kSrRange, luma.y + (mv.y >> 4) + y - kSrRange);
  });
  pred.fill([&](int x, int y) {
    return interpolate_bilinear(samples, x, y, mv.x & 15, mv.y & 15, reference.samples.bit_depth);
  });
  return pred;
}

// 8.5.3.3. It takes every other row, and favours the unrefined vectors.
int sum_of_absolute_differences(const BlockArray& l0, const BlockArray& l1, const SubBlock& luma, int dx, int dy) {
  int sad = 0;
  for (int y = 0; y < luma.height; y += 2) {
    for (int x = 0; x < luma.width; ++x) {
      sad += std::abs(l0(x + kSrRange + dx, y + kSrRange + dy) - l1(x + kSrRange - dx, y + kSrRange - dy));
    }
  }
  return dx == 0 && dy == 0 ? sad - (sad >> 2) : sad;
}

// 8.5.3.5: where the parabola through three costs is lowest, in 1/16 samples from the middle one.
int sub_sample_offset(int sad_minus, int sad_centre, int sad_plus) {
  if (sad_minus + sad_plus == 2 * sad_centre) return 0;
  if (sad_minus == sad_centre) return -8;
  if (sad_plus == sad_centre) return 8;
  // The standard's long division, which gives three bits.
  int numerator = std::abs(sad_minus - sad_plus) << 4;
  int denominator = (sad_minus + sad_plus - 2 * sad_centre) << 3;
  int quotient = 0;
  for (int counter = 0; counter < 3; ++counter) {
    quotient <<= 1;
    if (numerator >= denominator) {
      numerator -= denominator;
      ++quotient;
    }
    denominator >>= 1;
  }
  return sign_of(sad_minus - sad_plus) * quotient;
}

}  // namespace

RefinedMotion refine_motion(const InterBlock& block, const ReferencePicture& l0, const ReferencePicture& l1,
                            const SubBlock& luma) {
  const BlockArray pred_l0 = predict_search_range(l0, luma, block.mv[0]);
  const BlockArray pred_l1 = predict_search_range(l1, luma, block.mv[1]);
  const auto sad = [&](int dx, int dy) { return sum_of_absolute_differences(pred_l0, pred_l1, luma, dx, dy); };
  int min_sad = sad(0, 0);
  if (min_sad < luma.width * luma.height) return {{0, 0}, min_sad};

  // 8.5.3.4.
  int int_off_x = 0, int_off_y = 0;
  for (int dy = -kSrRange; dy <= kSrRange; ++dy) {
    for (int dx = -kSrRange; dx <= kSrRange; ++dx) {
      if (const int cost = sad(dx, dy); cost < min_sad) {
        min_sad = cost;
        int_off_x = dx;
        int_off_y = dy;
      }
    }
  }
  Mv d_mv = {16 * int_off_x, 16 * int_off_y};
  if (std::abs(int_off_x) != kSrRange && std::abs(int_off_y) != kSrRange) {
    d_mv.x += sub_sample_offset(sad(int_off_x - 1, int_off_y), min_sad, sad(int_off_x + 1, int_off_y));
    d_mv.y += sub_sample_offset(sad(int_off_x, int_off_y - 1), min_sad, sad(int_off_x, int_off_y + 1));
  }
  return {d_mv, min_sad};
}

}  // namespace warpdec::inter::ref
