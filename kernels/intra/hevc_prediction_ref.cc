// H.265 8.4.4.2.3 to 8.4.4.2.6. Its blocks are square.
#include <cstdlib>

#include "kernels/intra/modes.h"
#include "kernels/intra/prediction_ref.h"

namespace warpdec::intra::ref {
namespace {

constexpr int kHorizontal = 10, kDiagonal = 18, kVertical = 26;

// filterFlag
bool takes_filtered_samples(const Site& site, int mode) {
  if (site.has(InOrderBlock::kNoSmoothing) || mode == kDc || site.width() == 4) return false;
  if (site.plane != 0 && site.parameters.format.chroma != ChromaFormat::k444) return false;
  const int distance = std::min(std::abs(mode - kVertical), std::abs(mode - kHorizontal));
  return distance > kHevcSmoothingThreshold[site.block.log2_width];
}

// biIntFlag
bool takes_strong_filter(const Site& site, const ReferenceSamples& p) {
  if (site.parameters.strong_intra_smoothing == 0 || site.plane != 0 || site.width() != 32) return false;
  const int limit = 1 << (site.depth() - 5);
  return std::abs(p(-1, -1) + p(63, -1) - 2 * p(31, -1)) < limit &&
         std::abs(p(-1, -1) + p(-1, 63) - 2 * p(-1, 31)) < limit;
}

void filter_strongly(ReferenceSamples& p) {
  for (int i = 0; i < 63; ++i) {
    p(-1, i) = ((63 - i) * p(-1, -1) + (i + 1) * p(-1, 63) + 32) >> 6;
    p(i, -1) = ((63 - i) * p(-1, -1) + (i + 1) * p(63, -1) + 32) >> 6;
  }
}

bool may_filter_edges(const Site& site) { return site.plane == 0 && site.width() < 32; }

void predict_planar(int size, const ReferenceSamples& p, Predicted& predicted) {
  for (int y = 0; y < size; ++y) {
    for (int x = 0; x < size; ++x) {
      const int horizontal = (size - 1 - x) * p(-1, y) + (x + 1) * p(size, -1);
      const int vertical = (size - 1 - y) * p(x, -1) + (y + 1) * p(-1, size);
      predicted[x][y] = (horizontal + vertical + size) / (2 * size);
    }
  }
}

void predict_dc(const Site& site, const ReferenceSamples& p, Predicted& predicted) {
  const int size = site.width();
  int sum = 0;
  for (int i = 0; i < size; ++i) sum += p(i, -1) + p(-1, i);
  const int value = (sum + size) / (2 * size);
  for (int x = 0; x < size; ++x) predicted[x].fill(value);
  if (!may_filter_edges(site)) return;
  predicted[0][0] = (p(-1, 0) + 2 * value + p(0, -1) + 2) >> 2;
  for (int i = 1; i < size; ++i) {
    predicted[i][0] = (p(i, -1) + 3 * value + 2) >> 2;
    predicted[0][i] = (p(-1, i) + 3 * value + 2) >> 2;
  }
}

// The modes below kDiagonal are those from there on, with x and y swapped.
void predict_angular(const Site& site, int mode, const ReferenceSamples& p, Predicted& predicted) {
  const bool from_above = mode >= kDiagonal;
  const int angle = kDirections.hevc[mode - kLowestMode].angle;
  const auto ref = [&](int i) {
    if (i >= 0) return from_above ? p(-1 + i, -1) : p(-1, -1 + i);
    const int inverse = -((2 * 256 * 32 / -angle + 1) / 2);  // invAngle, of table 8-6
    const int projected = (i * inverse + 128) >> 8;
    return from_above ? p(-1, -1 + projected) : p(-1 + projected, -1);
  };
  const int size = site.width();
  for (int y = 0; y < size; ++y) {
    for (int x = 0; x < size; ++x) {
      const int position = ((from_above ? y : x) + 1) * angle;
      const int first = (from_above ? x : y) + (position >> 5) + 1;
      const int fraction = position & 31;
      predicted[x][y] = ((32 - fraction) * ref(first) + fraction * ref(first + 1) + 16) >> 5;
    }
  }
  if (!may_filter_edges(site) || site.has(InOrderBlock::kNoEdgeFilter)) return;
  for (int i = 0; i < size; ++i) {
    if (mode == kVertical) predicted[0][i] = site.clip1(p(0, -1) + ((p(-1, i) - p(-1, -1)) >> 1));
    if (mode == kHorizontal) predicted[i][0] = site.clip1(p(-1, 0) + ((p(i, -1) - p(-1, -1)) >> 1));
  }
}

}  // namespace

void predict_hevc(const Site& site, Predicted& predicted) {
  const int mode = int{site.block.mode};
  ReferenceSamples p(site);
  if (takes_filtered_samples(site, mode)) {
    if (takes_strong_filter(site, p)) {
      filter_strongly(p);
    } else {
      p = p.filtered();
    }
  }
  if (mode == kPlanar) {
    predict_planar(site.width(), p, predicted);
  } else if (mode == kDc) {
    predict_dc(site, p, predicted);
  } else {
    predict_angular(site, mode, p, predicted);
  }
}

}  // namespace warpdec::intra::ref
