// The two tools that refine a prediction by its gradients: PROF for affine blocks, and BDOF for bi-predicted ones.
#include <algorithm>
#include <cstdlib>

#include "kernels/inter/motion_ref.h"
#include "kernels/inter/prediction_ref.h"

namespace warpdec::inter::ref {
namespace {

int gradient_h(const BlockArray& pred, int x, int y) { return (pred(x + 1, y) >> 6) - (pred(x - 1, y) >> 6); }
int gradient_v(const BlockArray& pred, int x, int y) { return (pred(x, y + 1) >> 6) - (pred(x, y - 1) >> 6); }

// (vx, vy) of the 4x4 sub-block at (x_sb, y_sb).
Mv motion_offset(const BlockArray& l0, const BlockArray& l1, int x_sb, int y_sb) {
  int s_gx2 = 0, s_gy2 = 0, s_gx_gy = 0, s_gx_di = 0, s_gy_di = 0;
  for (int j = -1; j <= 4; ++j) {
    for (int i = -1; i <= 4; ++i) {
      const int hx = std::clamp(x_sb + i, 0, l0.width() - 1), vy = std::clamp(y_sb + j, 0, l0.height() - 1);
      const int diff = (l0(hx, vy) >> 4) - (l1(hx, vy) >> 4);
      const int temp_h = (gradient_h(l0, hx, vy) + gradient_h(l1, hx, vy)) >> 1;
      const int temp_v = (gradient_v(l0, hx, vy) + gradient_v(l1, hx, vy)) >> 1;
      s_gx2 += std::abs(temp_h);
      s_gy2 += std::abs(temp_v);
      s_gx_gy += sign_of(temp_v) * temp_h;
      s_gx_di += -sign_of(temp_h) * diff;
      s_gy_di += -sign_of(temp_v) * diff;
    }
  }
  constexpr int kLimit = (1 << 4) - 1;  // mvRefineThres - 1
  const int vx = s_gx2 > 0 ? std::clamp((s_gx_di * 4) >> floor_log2(s_gx2), -kLimit, kLimit) : 0;
  const int vy =
      s_gy2 > 0 ? std::clamp((s_gy_di * 4 - ((vx * s_gx_gy) >> 1)) >> floor_log2(s_gy2), -kLimit, kLimit) : 0;
  return {vx, vy};
}

}  // namespace

BlockArray apply_prof(const AffineModel& model, const BlockArray& pred, int bit_depth) {
  const int d_i_limit = 1 << std::max(13, bit_depth + 1);
  BlockArray refined(pred.width(), pred.height());
  refined.fill([&](int x, int y) {
    const Mv diff_mv = affine_diff_mv(model, x, y);
    const int d_i = gradient_h(pred, x, y) * diff_mv.x + gradient_v(pred, x, y) * diff_mv.y;
    return pred(x, y) + std::clamp(d_i, -d_i_limit, d_i_limit - 1);
  });
  return refined;
}

BlockArray apply_bdof(const BlockArray& pred_l0, const BlockArray& pred_l1, int bit_depth) {
  const int shift4 = std::max(3, 15 - bit_depth), offset4 = 1 << (shift4 - 1);
  BlockArray pb_samples(pred_l0.width(), pred_l0.height());
  for (int y_sb = 0; y_sb < pb_samples.height(); y_sb += 4) {
    for (int x_sb = 0; x_sb < pb_samples.width(); x_sb += 4) {
      const auto [vx, vy] = motion_offset(pred_l0, pred_l1, x_sb, y_sb);
      for (int y = y_sb; y < y_sb + 4; ++y) {
        for (int x = x_sb; x < x_sb + 4; ++x) {
          const int bdof_offset = vx * (gradient_h(pred_l0, x, y) - gradient_h(pred_l1, x, y)) +
                                  vy * (gradient_v(pred_l0, x, y) - gradient_v(pred_l1, x, y));
          pb_samples(x, y) = (pred_l0(x, y) + offset4 + pred_l1(x, y) + bdof_offset) >> shift4;
        }
      }
    }
  }
  return pb_samples;
}

}  // namespace warpdec::inter::ref
