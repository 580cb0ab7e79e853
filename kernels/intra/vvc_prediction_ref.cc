// H.266 8.4.5.2.6 and 8.4.5.2.10 to 8.4.5.2.15.
#include <cstdlib>

#include "kernels/inter/filters.h"
#include "kernels/intra/modes.h"
#include "kernels/intra/prediction_ref.h"

namespace warpdec::intra::ref {
namespace {

constexpr int kHorizontal = 18, kDiagonal = 34, kVertical = 50;

int angle_of(int mode) { return kDirections.vvc[mode - kLowestMode].angle; }

// invAngle = Round(512 * 32 / intraPredAngle)
int inverse_of(int angle) {
  const int magnitude = (2 * 512 * 32 / std::abs(angle) + 1) / 2;
  return angle < 0 ? -magnitude : magnitude;
}

// refFilterFlag: planar, and the diagonal modes whose rays meet whole samples.
bool takes_filtered_samples(int mode) {
  constexpr std::array kModes = {0, -14, -12, -10, -6, 2, 34, 66, 72, 76, 78, 80};
  return std::ranges::count(kModes, mode) != 0;
}

// What both the reference samples' filter and the Gaussian interpolation ask for.
bool may_smooth(const Site& site) {
  return site.plane == 0 && site.block.ref_line == 0 && !site.has(InOrderBlock::kSubPartition) &&
         !site.has(InOrderBlock::kNoSmoothing);
}

// filterFlag of 8.4.5.2.13.
bool takes_gaussian_filter(const Site& site, int mode) {
  if (takes_filtered_samples(mode) || !may_smooth(site)) return false;
  const int distance = std::min(std::abs(mode - kVertical), std::abs(mode - kHorizontal));
  return distance > kVvcSmoothingThreshold[(site.block.log2_width + site.block.log2_height) / 2];
}

void predict_planar(const Site& site, const ReferenceSamples& p, Predicted& predicted) {
  const int width = site.width(), height = site.height();
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      const int vertical = ((height - 1 - y) * p(x, -1) + (y + 1) * p(-1, height)) * width;
      const int horizontal = ((width - 1 - x) * p(-1, y) + (x + 1) * p(width, -1)) * height;
      predicted[x][y] = (vertical + horizontal + width * height) / (2 * width * height);
    }
  }
}

void predict_dc(const Site& site, const ReferenceSamples& p, Predicted& predicted) {
  const int edge = -1 - site.block.ref_line;
  int sum = 0, count = 0;
  if (site.width() >= site.height()) {
    for (int x = 0; x < site.width(); ++x, ++count) sum += p(x, edge);
  }
  if (site.height() >= site.width()) {
    for (int y = 0; y < site.height(); ++y, ++count) sum += p(edge, y);
  }
  const int value = (sum + count / 2) / count;
  for (int x = 0; x < site.width(); ++x) predicted[x].fill(value);
}

// fG or fC. The latter is the filter of chroma in inter prediction.
std::array<int, 4> luma_filter(bool gaussian, int fraction) {
  if (gaussian) return {16 - fraction / 2, 32 - fraction / 2, 16 + fraction / 2, fraction / 2};
  const auto& cubic = inter::kInterpolationFilters.chroma[0][fraction];
  return {cubic[0], cubic[1], cubic[2], cubic[3]};
}

// The modes below kDiagonal are those from there on, with x and y swapped.
void predict_angular(const Site& site, int mode, const ReferenceSamples& p, Predicted& predicted) {
  const bool from_above = mode >= kDiagonal;
  const int angle = angle_of(mode);
  const int line = site.block.ref_line;
  const int edge = -1 - line;
  const auto ref = [&](int i) {
    if (i >= 0) return from_above ? p(edge + i, edge) : p(edge, edge + i);
    const int projected = std::min((i * inverse_of(angle) + 256) >> 9, from_above ? site.height() : site.width());
    return from_above ? p(edge, edge + projected) : p(edge + projected, edge);
  };
  const bool gaussian = takes_gaussian_filter(site, mode);
  for (int y = 0; y < site.height(); ++y) {
    for (int x = 0; x < site.width(); ++x) {
      const int position = ((from_above ? y : x) + 1 + line) * angle;
      const int first = (from_above ? x : y) + (position >> 5) + line;
      const int fraction = position & 31;
      if (site.plane != 0) {
        predicted[x][y] = ((32 - fraction) * ref(first + 1) + fraction * ref(first + 2) + 16) >> 5;
        continue;
      }
      const std::array<int, 4> filter = luma_filter(gaussian, fraction);
      int sum = 0;
      for (int i = 0; i < 4; ++i) sum += filter[i] * ref(first + i);
      predicted[x][y] = site.clip1((sum + 32) >> 6);
    }
  }
}

bool takes_pdpc(const Site& site, int mode) {
  return site.width() >= 4 && site.height() >= 4 && site.block.ref_line == 0 &&
         !site.has(InOrderBlock::kNoEdgeFilter) && (mode <= kHorizontal || mode >= kVertical);
}

// nScale
int pdpc_scale(const InOrderBlock& block, int mode) {
  if (mode == kPlanar || mode == kDc || mode == kHorizontal || mode == kVertical) {
    return (block.log2_width + block.log2_height - 2) >> 2;
  }
  const int log2_side = mode > kVertical ? block.log2_height : block.log2_width;
  return std::min(2, log2_side - floor_log2(3 * inverse_of(angle_of(mode)) - 2) + 8);
}

// Position-dependent prediction combination, 8.4.5.2.15.
void apply_pdpc(const Site& site, int mode, const ReferenceSamples& p, Predicted& predicted) {
  const int scale = pdpc_scale(site.block, mode);
  if (scale < 0) return;
  const auto weight_at = [&](int distance) { return distance < 3 << scale ? 32 >> ((2 * distance) >> scale) : 0; };
  const auto along_ray = [&](int distance) { return ((distance + 1) * inverse_of(angle_of(mode)) + 256) >> 9; };
  for (int y = 0; y < site.height(); ++y) {
    for (int x = 0; x < site.width(); ++x) {
      int& value = predicted[x][y];
      int left = 0, top = 0, left_weight = 0, top_weight = 0;
      if (mode == kPlanar || mode == kDc) {
        left = p(-1, y);
        top = p(x, -1);
        left_weight = weight_at(x);
        top_weight = weight_at(y);
      } else if (mode <= kHorizontal) {
        top = mode == kHorizontal ? p(x, -1) - p(-1, -1) + value : p(x + along_ray(y), -1);
        top_weight = weight_at(y);
      } else {
        left = mode == kVertical ? p(-1, y) - p(-1, -1) + value : p(-1, y + along_ray(x));
        left_weight = weight_at(x);
      }
      value = site.clip1((left * left_weight + top * top_weight + (64 - left_weight - top_weight) * value + 32) >> 6);
    }
  }
}

}  // namespace

void predict_vvc(const Site& site, int mode, Predicted& predicted) {
  ReferenceSamples p(site);
  if (takes_filtered_samples(mode) && may_smooth(site) && site.width() * site.height() > 32) p = p.filtered();
  if (mode == kPlanar) {
    predict_planar(site, p, predicted);
  } else if (mode == kDc) {
    predict_dc(site, p, predicted);
  } else {
    predict_angular(site, mode, p, predicted);
  }
  if (takes_pdpc(site, mode)) apply_pdpc(site, mode, p, predicted);
}

}  // namespace warpdec::intra::ref
