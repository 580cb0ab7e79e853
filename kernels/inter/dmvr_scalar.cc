#include "kernels/inter/dmvr_scalar.h"

#include <array>
#include <cstdlib>
#include <utility>

#include "kernels/inter/interpolation_scalar.h"

namespace warpdec::inter {
namespace {

constexpr int kSearchSide = kRefinementUnit + 2 * kDmvrRange;

// The bilinear prediction of a unit and of the search range around it.
struct SearchArea {
  int samples[kSearchSide][kSearchSide];
};

SearchArea predict_search_area(const PictureView& picture, const InterBlock& block, const Planes* references, int list,
                               int x, int y) {
  const FrameFormat& format = picture.parameters->format;
  const ReferencePlane reference{references[block.ref[list]][0], format.sample_bytes(), format.luma_depth};
  const Mv mv = block.mv[list];
  const Sampling sampling = make_sampling(picture, block, list, 0, block.x, block.y, mv);
  int columns[kSearchSide + 1];
  for (int i = 0; i <= kSearchSide; ++i) columns[i] = sampling.x.confine(block.x + x + (mv.x >> 4) + i - kDmvrRange);
  const auto fetch_row = [&](int row) {
    const int from = sampling.y.confine(block.y + y + (mv.y >> 4) + row - kDmvrRange);
    std::array<int, kSearchSide + 1> samples;
    for (int i = 0; i <= kSearchSide; ++i) samples[i] = reference.at(columns[i], from);
    return samples;
  };
  SearchArea area{};
  auto below = fetch_row(0);
  for (int row = 0; row < refinement_side(block.height) + 2 * kDmvrRange; ++row) {
    const auto above = std::exchange(below, fetch_row(row + 1));
    for (int i = 0; i < kSearchSide; ++i) {
      area.samples[row][i] =
          bilinear_sample(above[i], above[i + 1], below[i], below[i + 1], mv.x & 15, mv.y & 15, reference.depth);
    }
  }
  return area;
}

// 8.5.3.3.
int candidate_cost(const SearchArea& first, const SearchArea& second, int width, int height, int candidate) {
  const int shift_x = candidate % kDmvrSpan;
  const int shift_y = candidate / kDmvrSpan;
  int cost = 0;
  for (int y = 0; y < height; y += 2) {
    for (int x = 0; x < width; ++x) {
      cost += std::abs(first.samples[y + shift_y][x + shift_x] -
                       second.samples[y + 2 * kDmvrRange - shift_y][x + 2 * kDmvrRange - shift_x]);
    }
  }
  return cost;
}

}  // namespace

Refinement search_dmvr_scalar(const PictureView& picture, const InterBlock& block, const Planes* references, int x,
                              int y) {
  const int width = refinement_side(block.width);
  const int height = refinement_side(block.height);
  const SearchArea first = predict_search_area(picture, block, references, 0, x, y);
  const SearchArea second = predict_search_area(picture, block, references, 1, x, y);
  if (!worth_searching(candidate_cost(first, second, width, height, kDmvrCentre), width * height)) return {};

  int costs[kDmvrCandidates];
  for (int i = 0; i < kDmvrCandidates; ++i) costs[i] = candidate_cost(first, second, width, height, i);
  costs[kDmvrCentre] = favoured_cost(costs[kDmvrCentre]);
  return refinement_at(costs, cheapest_candidate(costs), width * height);
}

}  // namespace warpdec::inter
