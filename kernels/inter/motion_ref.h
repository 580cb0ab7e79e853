// The reference of the motion inside affine and geometric blocks, for prediction and for deblocking.
#pragma once

#include "kernels/packets.h"

namespace warpdec::inter::ref {

// H.266 8.5.5.9: mvLX[xSbIdx][ySbIdx], of a 4x4 luma sub-block.
Mv affine_luma_mv(const AffineModel& model, const InterBlock& block, int x_sb_idx, int y_sb_idx);
// mvAvgLX, of a 4x4 chroma sub-block.
Mv affine_chroma_mv(const AffineModel& model, const InterBlock& block, int x_sb_idx, int y_sb_idx, int sub_width,
                    int sub_height);
// diffMvLX[x][y], in 1/32 samples.
Mv affine_diff_mv(const AffineModel& model, int x, int y);

class GeometricSplit {
 public:
  explicit GeometricSplit(const InterBlock& block);

  // 8.5.7.2: wValue, the first partition's weight of 8 at a luma sample of the block.
  [[nodiscard]] int weight(int x_l, int y_l) const;
  // 8.5.7.3: sType. It is 0 or 1 where a 4x4 sub-block keeps that partition's motion, and 2 where it keeps both.
  [[nodiscard]] int stored_type(int x_sb_idx, int y_sb_idx) const;

 private:
  int displacement_x_, displacement_y_;
  bool is_flip_;
  int offset_x_, offset_y_;
};

}  // namespace warpdec::inter::ref
