#include "kernels/lmcs/lmcs_ref.h"

#include <algorithm>
#include <cstdlib>

#include "kernels/sample_array_ref.h"

namespace warpdec {
namespace {

// 8.8.2.3: idxYInv.
int piecewise_index(const LmcsParameters& lmcs, int luma_sample) {
  int index = lmcs.min_bin;
  for (; index <= lmcs.max_bin; ++index) {
    if (luma_sample < lmcs.pivot[index + 1]) break;
  }
  return std::min(index, 15);
}

}  // namespace

int map_luma_ref(const PictureParameters& parameters, int sample) {
  const LmcsParameters& lmcs = parameters.lmcs;
  const int org_cw = (1 << parameters.format.luma_depth) / 16;
  const int idx_y = sample / org_cw;
  const int mapped = lmcs.pivot[idx_y] + ((lmcs.scale[idx_y] * (sample - idx_y * org_cw) + (1 << 10)) >> 11);
  return std::clamp(mapped, 0, 16 * org_cw - 1);
}

int chroma_scale_ref(const PictureParameters& parameters, const Ctu& ctu, const Planes& planes, int x, int y) {
  const FrameFormat& format = parameters.format;
  const SampleArray luma(format, planes, 0);
  const int ctb_size = 1 << parameters.log2_ctu_size;
  const int size_y = std::min(ctb_size, 64);
  // The host has found the coding unit at the corner of this 64x64 area, and which of its neighbours are available.
  const int source = ctu.scale_source[y % ctb_size / 64 * 2 + x % ctb_size / 64];
  const int x_cu = x - x % ctb_size + ((source & Ctu::kAtX64) != 0 ? 64 : 0);
  const int y_cu = y - y % ctb_size + ((source & Ctu::kAtY64) != 0 ? 64 : 0);

  int sum = 0, cnt = 0;
  if ((source & Ctu::kLeftAvailable) != 0) {
    for (int i = 0; i < size_y; ++i) sum += luma(x_cu - 1, std::min(y_cu + i, format.height - 1));
    cnt += size_y;
  }
  if ((source & Ctu::kAboveAvailable) != 0) {
    for (int i = 0; i < size_y; ++i) sum += luma(std::min(x_cu + i, format.width - 1), y_cu - 1);
    cnt += size_y;
  }
  const int inv_avg_luma = cnt > 0 ? (sum + cnt / 2) / cnt : 1 << (luma.bit_depth - 1);
  return parameters.lmcs.chroma_scale[piecewise_index(parameters.lmcs, inv_avg_luma)];
}

int scale_chroma_residual_ref(int residual, int var_scale, int bit_depth) {
  const int clipped = std::clamp(residual, -(1 << bit_depth), (1 << bit_depth) - 1);
  return sign_of(clipped) * ((std::abs(clipped) * var_scale + (1 << 10)) >> 11);
}

void inverse_lmcs_ref(const PictureView& picture, const Planes& planes) {
  const FrameFormat& format = picture.parameters->format;
  const LmcsParameters& lmcs = picture.parameters->lmcs;
  const SampleArray luma(format, planes, 0);
  const int org_cw = (1 << luma.bit_depth) / 16;
  for (int y = 0; y < format.height; ++y) {
    for (int x = 0; x < format.width; ++x) {
      if (picture.slices[ctu_covering(picture, x, y).slice].lmcs == 0) continue;
      const int index = piecewise_index(lmcs, luma(x, y));
      const int within_bin = (lmcs.inverse_scale[index] * (luma(x, y) - lmcs.pivot[index]) + (1 << 10)) >> 11;
      luma.set(x, y, luma.clip1(index * org_cw + within_bin));
    }
  }
}

}  // namespace warpdec
