#include "kernels/sao/sao_ref.h"

#include <algorithm>

#include "kernels/rectangle.h"
#include "kernels/sao/sao.h"

namespace warpdec {
namespace {

template <typename Sample>
int offset_at(const PictureParameters& parameters, const Ctu& ctu, int plane, const Plane& source, int x, int y) {
  const SaoParameters& sao = ctu.sao[plane];
  const int sample = *source.at<Sample>(x, y);
  if (sao.type == SaoParameters::kOff) return 0;
  if (sao.type == SaoParameters::kBand) return sao_band_offset(sao, parameters.format.depth(plane), sample);
  const SaoStep step = sao_step(sao.position);
  if (!sao_compares(parameters, ctu, plane, x, y, step)) return 0;
  return sao_edge_offset(sao, sample, *source.at<Sample>(x - step.x, y - step.y),
                         *source.at<Sample>(x + step.x, y + step.y));
}

template <typename Sample>
void filter_ctb(const PictureView& picture, int column, int row, int plane, const Plane& source, const Plane& target) {
  const PictureParameters& parameters = *picture.parameters;
  const Ctu& ctu = picture.ctus[row * parameters.ctu_columns + column];
  const Rectangle area = ctu_rectangle(parameters, column, row).in_plane(parameters.format, plane);
  const int max_sample = (1 << parameters.format.depth(plane)) - 1;
  for (int y = area.top; y < area.bottom; ++y) {
    for (int x = area.left; x < area.right; ++x) {
      const int sum = *source.at<Sample>(x, y) + offset_at<Sample>(parameters, ctu, plane, source, x, y);
      *target.at<Sample>(x, y) = static_cast<Sample>(clip3(0, max_sample, sum));
    }
  }

  for (uint32_t i = ctu.units.begin; i < ctu.units.end; ++i) {
    const TransformUnit& unit = picture.units[i];
    if (!escapes_sao(unit, plane)) continue;
    const Rectangle kept = unit_rectangle(unit).in_plane(parameters.format, plane);
    for (int y = kept.top; y < kept.bottom; ++y) {
      std::copy_n(source.at<Sample>(kept.left, y), kept.width(), target.at<Sample>(kept.left, y));
    }
  }
}

}  // namespace

void apply_sao_ref(const PictureView& picture, const Planes& source, const Planes& target) {
  const PictureParameters& parameters = *picture.parameters;
  const auto filter = parameters.format.sample_bytes() == 1 ? filter_ctb<uint8_t> : filter_ctb<uint16_t>;
  for (int plane = 0; plane < parameters.format.planes(); ++plane) {
    for (int row = 0; row < parameters.ctu_rows; ++row) {
      for (int column = 0; column < parameters.ctu_columns; ++column) {
        filter(picture, column, row, plane, source[plane], target[plane]);
      }
    }
  }
}

}  // namespace warpdec
