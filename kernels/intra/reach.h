// Which of its neighbours a block depends on. The host plans the wavefront by this, and the kernel reads no further.
#pragma once

#include "kernels/intra/modes.h"
#include "kernels/intra/reference_line.h"

namespace warpdec::intra {

// Samples of the reference line, counted from the block's first column and first row.
struct Reach {
  int above, left;
};

WD_HD Reach angular_reach(const Prediction& p) {
  const bool vertical = p.direction.vertical != 0;
  const int main_size = vertical ? p.width() : p.height();
  const int side_size = vertical ? p.height() : p.width();
  const int outer_tap = p.interpolation != Interpolation::kLinear ? 1 : 0;
  const int shift = ((side_size + p.ref_line) * p.direction.angle) >> 5;
  int main = main_size + outer_tap;
  int side = least(side_size, project(p.direction, -shift));
  if (p.direction.angle >= 0) {
    main += shift + p.direction.fractional;
    const int filtered = least(main_size, 3 << greatest(p.pdpc_scale, 0));
    side = p.edge_filter != EdgeFilter::kNone ? side_size + project(p.direction, filtered) : 0;
  }
  return vertical ? Reach{main, side} : Reach{side, main};
}

WD_HD Reach line_reach(const PictureParameters& parameters, const InOrderBlock& block, const Prediction& p) {
  // A gap in HEVC's masks may be filled from anywhere, and strong smoothing tests both ends.
  const int gaps = (block.above & (block.above + 1)) | (block.left & (block.left + 1));
  if ((parameters.codec == Codec::kHevc && gaps != 0) || (p.smooth && may_smooth_strongly(parameters, block))) {
    return {p.ref_width, p.ref_height};
  }
  const int beyond = p.mode == kPlanar && block.kind != InOrderKind::kMatrix ? 1 : 0;
  const Reach reach = p.angular() ? angular_reach(p) : Reach{p.width() + beyond, p.height() + beyond};
  // Where the corner is missing, the first sample of either side may stand in for it.
  const int fewest = has(block, InOrderBlock::kCornerAvailable) ? 0 : 1;
  const int smoothing = p.smooth ? 1 : 0;
  return {clip3(fewest, p.ref_width, reach.above + smoothing), clip3(fewest, p.ref_height, reach.left + smoothing)};
}

}  // namespace warpdec::intra
