// The steps of the reference of inter prediction, which inter_ref.cc puts together.
#pragma once

#include <vector>

#include "kernels/sample_array_ref.h"

namespace warpdec::inter::ref {

// Such as predSamplesLX[x][y]. A border lies at coordinates below 0, and from the width and height on.
class BlockArray {
 public:
  BlockArray(int width, int height, int border = 0)
      : width_(width),
        height_(height),
        border_(border),
        values_(static_cast<size_t>(width + 2 * border) * (height + 2 * border)) {}

  [[nodiscard]] int width() const { return width_; }
  [[nodiscard]] int height() const { return height_; }
  int& operator()(int x, int y) { return values_[index(x, y)]; }
  [[nodiscard]] int operator()(int x, int y) const { return values_[index(x, y)]; }

  // Sets each value inside the border to value(x, y).
  template <typename Value>
  void fill(Value value) {
    for (int y = 0; y < height_; ++y) {
      for (int x = 0; x < width_; ++x) (*this)(x, y) = value(x, y);
    }
  }

 private:
  [[nodiscard]] int index(int x, int y) const { return (y + border_) * (width_ + 2 * border_) + x + border_; }

  int width_, height_, border_;
  std::vector<int> values_;
};

// A rectangle of the picture with one vector for each list, in samples of one colour component.
struct SubBlock {
  int c_idx;
  int x, y, width, height;
};

// refPicLX, for one colour component of one block. Any coordinate may be asked for: it is wrapped around, and clipped
// to the picture or subpicture.
class ReferencePicture {
 public:
  ReferencePicture(const PictureView& picture, const InterBlock& block, const Planes* references, int list, int c_idx);

  [[nodiscard]] int column(int x) const;
  [[nodiscard]] int row(int y) const;
  [[nodiscard]] int operator()(int x, int y) const { return samples(column(x), row(y)); }

  const ReferenceParameters& parameters;
  const SampleArray samples;

 private:
  int width_, wrap_offset_;
  int left_, right_, top_, bottom_;  // inclusive
};

// The fractional bits of a prediction: shift3 of interpolation, and shift1 of weighting.
inline int prediction_bits(int bit_depth) { return std::max(2, 14 - bit_depth); }

// H.266 8.5.6.3 and H.265 8.5.3.3.3. `mv` is in 1/16 luma samples. With DMVR it differs from the block's own.
// Luma has the border of whole samples that BDOF and PROF read.
BlockArray interpolate_samples(const PictureParameters& parameters, const InterBlock& block, int list,
                               const ReferencePicture& reference, const SubBlock& sub_block, Mv mv);

// H.266 8.5.6.4. It refines the prediction of one list.
BlockArray apply_prof(const AffineModel& model, const BlockArray& pred, int bit_depth);
// H.266 8.5.6.5. It gives pbSamples, before their clip.
BlockArray apply_bdof(const BlockArray& pred_l0, const BlockArray& pred_l1, int bit_depth);

struct RefinedMotion {
  Mv d_mv_l0;  // list 1 takes the opposite
  int dmvr_sad;
};

// H.266 8.5.3.1.
RefinedMotion refine_motion(const InterBlock& block, const ReferencePicture& l0, const ReferencePicture& l1,
                            const SubBlock& luma);

}  // namespace warpdec::inter::ref
