// Chroma predicted as a linear function of luma, H.266 8.4.5.2.14.
#include <cstdlib>
#include <utility>
#include <vector>

#include "kernels/intra/prediction_ref.h"

namespace warpdec::intra::ref {
namespace {

enum Sides : uint8_t { kLeftAndTop, kLeftOnly, kTopOnly };  // InOrderBlock::mode

// pDsY, and with x or y at -1 pSelDsY: luma at the place of the block's chroma sample (x, y).
int downsampled_luma(const Site& site, int x, int y) {
  const InOrderBlock& block = site.block;
  const int sub_width = 1 << site.parameters.format.shift_x(1), sub_height = 1 << site.parameters.format.shift_y(1);
  // A side that is not available repeats the block's own first column or row.
  const auto luma = [&](int luma_x, int luma_y) {
    if (block.left == 0) luma_x = std::max(luma_x, 0);
    if (block.above == 0) luma_y = std::max(luma_y, 0);
    return site.sample(0, block.x * sub_width + luma_x, block.y * sub_height + luma_y);
  };
  if (sub_width == 1) return luma(x, y);

  const auto row = [&](int luma_y) {
    return luma(2 * x - 1, luma_y) + 2 * luma(2 * x, luma_y) + luma(2 * x + 1, luma_y);
  };
  const bool starts_ctu = block.y * sub_height % (1 << site.parameters.log2_ctu_size) == 0;  // bCTUboundary
  if (sub_height == 1 || (y < 0 && starts_ctu)) return (row(y) + 2) >> 2;
  if (site.parameters.chroma_collocated_y == 0) return (row(2 * y) + row(2 * y + 1) + 4) >> 3;
  return (luma(2 * x, 2 * y - 1) + row(2 * y) + 2 * luma(2 * x, 2 * y) + luma(2 * x, 2 * y + 1) + 4) >> 3;
}

struct Pair {
  int luma, chroma;
};

// Four neighbours, those above first; or none.
std::vector<Pair> pick_neighbours(const Site& site) {
  const InOrderBlock& block = site.block;
  const int beyond = block.mode == kLeftAndTop ? 0 : std::min(site.width(), site.height());
  const int top = block.mode == kLeftOnly ? 0 : std::min<int>(block.above, site.width() + beyond);  // numSampT
  const int left = block.mode == kTopOnly ? 0 : std::min<int>(block.left, site.height() + beyond);  // numSampL
  const int each = top > 0 && left > 0 ? 2 : 4;

  std::vector<Pair> picked;
  const auto pick = [&](int x, int y) {
    picked.push_back({downsampled_luma(site, x, y), site.sample(site.plane, block.x + x, block.y + y)});
  };
  const auto position = [&](int samples, int i) { return samples / (2 * each) + i * std::max(1, samples / each); };
  for (int i = 0; i < std::min(top, each); ++i) pick(position(top, i), -1);
  for (int i = 0; i < std::min(left, each); ++i) pick(-1, position(left, i));
  if (picked.size() == 2) return {picked[1], picked[0], picked[1], picked[0]};
  return picked;
}

// The means of the two with the least luma, and of the two with the most.
std::pair<Pair, Pair> least_and_most(const std::vector<Pair>& picked) {
  std::array low = {picked[0], picked[2]}, high = {picked[1], picked[3]};  // minGrpIdx and maxGrpIdx
  if (low[0].luma > low[1].luma) std::swap(low[0], low[1]);
  if (high[0].luma > high[1].luma) std::swap(high[0], high[1]);
  if (low[0].luma > high[1].luma) std::swap(low, high);
  if (low[1].luma > high[0].luma) std::swap(low[1], high[0]);
  const auto mean = [](const std::array<Pair, 2>& two) {
    return Pair{(two[0].luma + two[1].luma + 1) >> 1, (two[0].chroma + two[1].chroma + 1) >> 1};
  };
  return {mean(low), mean(high)};
}

// chroma = ((luma * a) >> k) + b
struct Model {
  int a, k, b;
};

Model model_through(Pair low, Pair high) {
  constexpr std::array kDivSigTable = {0, 7, 6, 5, 5, 4, 4, 3, 3, 2, 2, 1, 1, 1, 1, 0};
  const int luma_range = high.luma - low.luma, chroma_range = high.chroma - low.chroma;
  if (luma_range == 0) return {0, 0, low.chroma};
  int x = floor_log2(luma_range);
  const int normalised = ((luma_range << 4) >> x) & 15;
  if (normalised != 0) ++x;
  const int y = chroma_range != 0 ? floor_log2(std::abs(chroma_range)) + 1 : 0;
  int a = (chroma_range * (kDivSigTable[normalised] | 8) + (1 << y) / 2) >> y;
  int k = 3 + x - y;
  if (k < 1) {
    a = 15 * std::clamp(a, -1, 1);
    k = 1;
  }
  return {a, k, low.chroma - ((a * low.luma) >> k)};
}

}  // namespace

void predict_cclm(const Site& site, Predicted& predicted) {
  Model model{0, 0, 1 << (site.depth() - 1)};
  if (const std::vector<Pair> picked = pick_neighbours(site); !picked.empty()) {
    const auto [low, high] = least_and_most(picked);
    model = model_through(low, high);
  }
  for (int y = 0; y < site.height(); ++y) {
    for (int x = 0; x < site.width(); ++x) {
      predicted[x][y] = site.clip1(((downsampled_luma(site, x, y) * model.a) >> model.k) + model.b);
    }
  }
}

}  // namespace warpdec::intra::ref
