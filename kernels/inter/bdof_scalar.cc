#include "kernels/inter/bdof_scalar.h"

namespace warpdec::inter {
namespace {

Flow block_flow(const Prediction& first, const Prediction& second, int width, int height, int left, int top) {
  FlowSums sums{};
  for (int row = top - 1; row <= top + kFlowSide; ++row) {
    for (int column = left - 1; column <= left + kFlowSide; ++column) {
      const int x = clip3(0, width - 1, column);
      const int y = clip3(0, height - 1, row);
      sums.add(flow_terms(first.with_gradients(x, y), second.with_gradients(x, y)));
    }
  }
  return solve_flow(sums);
}

}  // namespace

void bdof_scalar(const Prediction& first, const Prediction& second, int width, int height, int depth, Prediction& out) {
  for (int top = 0; top < height; top += kFlowSide) {
    for (int left = 0; left < width; left += kFlowSide) {
      const Flow flow = block_flow(first, second, width, height, left, top);
      for (int y = top; y < top + kFlowSide; ++y) {
        for (int x = left; x < left + kFlowSide; ++x) {
          out.at(x, y) = bdof_sample(first.with_gradients(x, y), second.with_gradients(x, y), flow, depth);
        }
      }
    }
  }
}

}  // namespace warpdec::inter
