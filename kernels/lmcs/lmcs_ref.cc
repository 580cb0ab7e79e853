#include "kernels/lmcs/lmcs_ref.h"

#include "kernels/lmcs/lmcs.h"
#include "kernels/rectangle.h"

namespace warpdec {
namespace {

template <typename Sample>
void map_back(const PictureParameters& parameters, const Rectangle& area, const Plane& luma) {
  for (int y = area.top; y < area.bottom; ++y) {
    for (int x = area.left; x < area.right; ++x) {
      Sample& sample = *luma.at<Sample>(x, y);
      sample = static_cast<Sample>(lmcs_inverse(parameters.lmcs, parameters.format.luma_depth, sample));
    }
  }
}

}  // namespace

void inverse_lmcs_ref(const PictureView& picture, const Planes& planes) {
  const PictureParameters& parameters = *picture.parameters;
  const auto map = parameters.format.sample_bytes() == 1 ? map_back<uint8_t> : map_back<uint16_t>;
  for (int row = 0; row < parameters.ctu_rows; ++row) {
    for (int column = 0; column < parameters.ctu_columns; ++column) {
      const Ctu& ctu = picture.ctus[row * parameters.ctu_columns + column];
      if (picture.slices[ctu.slice].lmcs != 0) map(parameters, ctu_rectangle(parameters, column, row), planes[0]);
    }
  }
}

}  // namespace warpdec
