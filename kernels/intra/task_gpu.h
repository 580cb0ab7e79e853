// An InOrderBlock with all that can be worked out before its neighbours are ready. One thread does that for each block
// of a CTU at once, which takes it off the wavefront's critical path.
#pragma once

#include "kernels/gpu/launch.h"
#include "kernels/intra/reach.h"

namespace warpdec::WD_GPU {

// How to make the reference line. It is turned so that the side that an angular mode points at, the main side, has the
// positive indices; for other modes that is the side above. Index 0 is the corner.
struct LinePlan {
  int16_t sign;                  // an index times this is a place, as in reference_line.h
  int16_t lowest, highest;       // unless `irregular`, the nearest place between these two stands in for any
  int16_t main_last, side_last;  // the furthest indices that the block depends on, both as distances
  int16_t extent;                // both sides are filled this far
  // In the second pass, index -i takes the sample at distance min(project(i), side_limit).
  int16_t side_inverse, side_limit;
  uint8_t irregular;  // what is available has a gap, or nothing is
  uint8_t second_pass, smooth, may_be_strong;
};

// Every edge filter of both standards is value + ((weight * difference + rounding) >> 6).
struct EdgePlan {
  uint8_t first_weight;  // 0 for no filter
  uint8_t step, scale;   // the weight halves (distance * step) >> scale times
  uint8_t rounding;

  [[nodiscard]] WD_DEVICE int weight(int distance) const { return first_weight >> min((distance * step) >> scale, 6); }
};

enum class ScaleSource : uint8_t {
  kNone,
  kKept,          // by a block of an earlier level
  kLuma,          // derived by each warp that needs it
  kLumaThenKept,  // and this block keeps it for later levels
};

struct Task {
  InOrderBlock block;
  LinePlan line;
  EdgePlan edge;
  int16_t angle, inverse;
  uint8_t angular;
  intra::Interpolation interpolation;
  ScaleSource scale_source;
  uint8_t quarter;  // of the CTU
  uint8_t parts;    // how many warps share it
};

WD_DEVICE void plan_substitution(Codec codec, const InOrderBlock& block, const intra::Reach& reach, LinePlan& plan) {
  const bool hevc = codec == Codec::kHevc;
  const int above = hevc ? 4 * __popc(block.above) : block.above;
  const int left = hevc ? 4 * __popc(block.left) : block.left;
  const bool gaps = hevc && ((block.above & (block.above + 1)) | (block.left & (block.left + 1))) != 0;
  const bool corner = intra::has(block, InOrderBlock::kCornerAvailable);
  plan.irregular = gaps || (!corner && (above != 0) == (left != 0)) ? 1 : 0;
  const int low = corner || left != 0 ? -block.ref_line - left : block.ref_line + 1;
  const int high = corner || above != 0 ? block.ref_line + above : -block.ref_line - 1;
  const int first = -block.ref_line - reach.left;
  const int last = block.ref_line + reach.above;
  plan.lowest = static_cast<int16_t>(plan.irregular != 0 ? first : clip3(low, high, first));
  plan.highest = static_cast<int16_t>(plan.irregular != 0 ? last : clip3(low, high, last));
}

WD_DEVICE void plan_line(const PictureParameters& parameters, const InOrderBlock& block, const intra::Prediction& p,
                         LinePlan& plan) {
  const intra::Reach reach = intra::line_reach(parameters, block, p);
  plan_substitution(parameters.codec, block, reach, plan);
  const bool turned = p.angular() && p.direction.vertical == 0;
  const int main_last = p.ref_line + (turned ? reach.left : reach.above);
  const int side_last = p.ref_line + (turned ? reach.above : reach.left);
  const int side_size = turned ? p.width() : p.height();
  const bool projects = p.direction.angle < 0;
  const int projected = projects ? -(((side_size + p.ref_line) * p.direction.angle) >> 5) : 0;
  plan.sign = turned ? -1 : 1;
  plan.main_last = static_cast<int16_t>(main_last);
  plan.side_last = static_cast<int16_t>(side_last);
  // An angular filter reads three samples beyond its first.
  plan.extent = static_cast<int16_t>(max(main_last + (p.angular() ? 3 : 0), max(side_last, projected)));
  plan.side_inverse = projects ? p.direction.inverse : int16_t{512};
  plan.side_limit = static_cast<int16_t>(projects ? min(side_size, side_last) : side_last);
  plan.second_pass = projects || p.smooth ? 1 : 0;
  plan.smooth = p.smooth ? 1 : 0;
  plan.may_be_strong = p.smooth && intra::may_smooth_strongly(parameters, block) ? 1 : 0;
}

WD_DEVICE EdgePlan plan_edge(const intra::Prediction& p) {
  if (p.edge_filter == intra::EdgeFilter::kNone) return {};
  if (p.edge_filter == intra::EdgeFilter::kPdpc) return {32, 2, static_cast<uint8_t>(p.pdpc_scale), 32};
  return p.angular() ? EdgePlan{32, 6, 0, 0} : EdgePlan{16, 6, 0, 32};
}

// Sets what depends on task.block alone.
WD_DEVICE void plan_prediction(const PictureParameters& parameters, const InOrderBlock& block, Task& task) {
  if (block.kind != InOrderKind::kIntra && block.kind != InOrderKind::kCombined && block.kind != InOrderKind::kMatrix)
    return;
  const intra::Prediction p = intra::describe(parameters, block);
  plan_line(parameters, block, p, task.line);
  task.edge = plan_edge(p);
  task.angle = p.direction.angle;
  task.inverse = p.direction.inverse;
  task.angular = p.angular() ? 1 : 0;
  task.interpolation = p.interpolation;
}

}  // namespace warpdec::WD_GPU
