// Matrix-based intra prediction, H.266 8.4.5.2.2 to 8.4.5.2.5.
#include <numeric>
#include <vector>

#include "kernels/intra/mip_weights.h"
#include "kernels/intra/prediction_ref.h"

namespace warpdec::intra::ref {
namespace {

// mipSizeId
int size_id_of(int width, int height) {
  if (width == 4 && height == 4) return 0;
  return width == 4 || height == 4 || (width == 8 && height == 8) ? 1 : 2;
}

// mWeight[i][j] lies at i * predSize * predSize + j.
const uint8_t* weights_of(int size_id, int mode) {
  if (size_id == 0) return kMipWeights0[mode];
  return size_id == 1 ? kMipWeights1[mode] : kMipWeights2[mode];
}

// pTemp: each side shrunk to boundarySize means, the upper side first unless the block is transposed.
std::vector<int> reduced_boundary(const Site& site, const ReferenceSamples& p, int boundary_size) {
  std::vector<int> means;
  const bool transposed = site.has(InOrderBlock::kTransposed);
  for (const bool above : {!transposed, transposed}) {
    const int run = (above ? site.width() : site.height()) / boundary_size;
    for (int start = 0; start < run * boundary_size; start += run) {
      int sum = 0;
      for (int i = start; i < start + run; ++i) sum += above ? p(i, -1) : p(-1, i);
      means.push_back((sum + run / 2) / run);
    }
  }
  return means;
}

// The value `step` of `steps` on the way from one sample to the next.
int between(int from, int to, int step, int steps) { return ((steps - step) * from + step * to + steps / 2) / steps; }

// The last sample of each cell of `across` by `down` is known. Their rows are filled first, then all columns.
void upsample(const Site& site, const ReferenceSamples& p, int across, int down, Predicted& predicted) {
  for (int y = down - 1; y < site.height(); y += down) {
    for (int known = -1; known < site.width() - 1; known += across) {
      const int from = known < 0 ? p(-1, y) : predicted[known][y];
      for (int i = 1; i < across; ++i) predicted[known + i][y] = between(from, predicted[known + across][y], i, across);
    }
  }
  for (int x = 0; x < site.width(); ++x) {
    for (int known = -1; known < site.height() - 1; known += down) {
      const int from = known < 0 ? p(x, -1) : predicted[x][known];
      for (int i = 1; i < down; ++i) predicted[x][known + i] = between(from, predicted[x][known + down], i, down);
    }
  }
}

}  // namespace

void predict_mip(const Site& site, Predicted& predicted) {
  const int size_id = size_id_of(site.width(), site.height());
  const int size = size_id == 2 ? 8 : 4;  // predSize
  const ReferenceSamples p(site);
  const std::vector<int> boundary = reduced_boundary(site, p, size_id == 0 ? 2 : 4);

  std::vector<int> inputs;
  if (size_id < 2) inputs.push_back((1 << (site.depth() - 1)) - boundary[0]);
  for (size_t i = 1; i < boundary.size(); ++i) inputs.push_back(boundary[i] - boundary[0]);
  const int offset = 32 - 32 * std::accumulate(inputs.begin(), inputs.end(), 0);  // oW

  const uint8_t* weights = weights_of(size_id, site.block.mode);
  const int across = site.width() / size, down = site.height() / size;  // upHor and upVer
  for (int y = 0; y < size; ++y) {
    for (int x = 0; x < size; ++x) {
      const int output = site.has(InOrderBlock::kTransposed) ? x * size + y : y * size + x;
      int sum = offset;
      for (int i = 0; i < std::ssize(inputs); ++i) sum += weights[i * size * size + output] * inputs[i];
      predicted[(x + 1) * across - 1][(y + 1) * down - 1] = site.clip1((sum >> 6) + boundary[0]);
    }
  }
  upsample(site, p, across, down, predicted);
}

}  // namespace warpdec::intra::ref
