#include <optional>
#include <vector>

#include "kernels/intra/prediction_ref.h"

namespace warpdec::intra::ref {
namespace {

// See InOrderBlock::above.
bool is_available(const Site& site, int x, int y) {
  if (x < 0 && y < 0) return site.has(InOrderBlock::kCornerAvailable);
  const int side = x < 0 ? site.block.left : site.block.above;
  const int along = x < 0 ? y : x;
  return site.parameters.codec == Codec::kVvc ? along < side : (side >> (along / 4)) % 2 == 1;
}

}  // namespace

ReferenceSamples::ReferenceSamples(const Site& site)
    : edge_(-1 - site.block.ref_line), width_(2 * site.width()), height_(2 * site.height()) {
  const InOrderBlock& block = site.block;
  if (site.has(InOrderBlock::kSubPartition)) {
    width_ = (1 << block.parent.log2_width) + site.width();
    height_ = (1 << block.parent.log2_height) + site.height();
  }
  std::vector<std::optional<int>> found;
  const auto look_at = [&](int x, int y) {
    found.emplace_back();
    if (is_available(site, x, y)) found.back() = site.sample(site.plane, block.x + x, block.y + y);
  };
  for (int y = height_ - 1; y > edge_; --y) look_at(edge_, y);
  for (int x = edge_; x < width_; ++x) look_at(x, edge_);

  // The first takes the first that there is, and any other that is missing takes the one before it.
  const auto first = std::ranges::find_if(found, [](const std::optional<int>& one) { return one.has_value(); });
  int previous = first != found.end() ? first->value_or(0) : 1 << (site.depth() - 1);
  for (size_t i = 0; i < found.size(); ++i) previous = samples_[i] = found[i].value_or(previous);
}

ReferenceSamples ReferenceSamples::filtered() const {
  const ReferenceSamples& p = *this;
  ReferenceSamples result = p;
  result(-1, -1) = (p(-1, 0) + 2 * p(-1, -1) + p(0, -1) + 2) >> 2;
  for (int y = 0; y < height_ - 1; ++y) result(-1, y) = (p(-1, y + 1) + 2 * p(-1, y) + p(-1, y - 1) + 2) >> 2;
  for (int x = 0; x < width_ - 1; ++x) result(x, -1) = (p(x - 1, -1) + 2 * p(x, -1) + p(x + 1, -1) + 2) >> 2;
  return result;
}

}  // namespace warpdec::intra::ref
