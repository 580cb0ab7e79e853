#include "kernels/alf/alf_ref.h"

#include <vector>

#include "kernels/alf/alf.h"
#include "kernels/alf/alf_scalar.h"

namespace warpdec {
namespace {

// Copies one plane of a part of a CTU into `samples`, with the margin that the filters see.
Plane padded_copy(const PictureParameters& parameters, const Ctu& ctu, const Rectangle& part, int plane,
                  const Plane& source, std::vector<uint16_t>& samples) {
  const AlfBounds bounds = alf_bounds(parameters, ctu, plane, part.left, part.top);
  const Rectangle padded = part.in_plane(parameters.format, plane).grown(kAlfMargin);
  samples.clear();
  for (int y = padded.top; y < padded.bottom; ++y) {
    for (int x = padded.left; x < padded.right; ++x) {
      const int from_y = bounds.source_y(y);
      samples.push_back(source.get(parameters.format.sample_bytes(), bounds.source_x(x, from_y), from_y));
    }
  }
  return Plane::with_origin(samples.data(), 2 * padded.left, padded.top, 2 * padded.width());
}

}  // namespace

void apply_alf_ref(const PictureView& picture, const Planes& source, const Planes& target) {
  const PictureParameters& parameters = *picture.parameters;
  std::vector<uint16_t> luma_samples;
  std::vector<uint16_t> chroma_samples;
  for (int row = 0; row < parameters.ctu_rows; ++row) {
    for (int column = 0; column < parameters.ctu_columns; ++column) {
      const Ctu& ctu = picture.ctus[row * parameters.ctu_columns + column];
      const CtuAlf alf = alf_of(parameters, ctu);
      for_each_alf_part(parameters, ctu_rectangle(parameters, column, row), [&](const Rectangle& part) {
        const Plane luma = padded_copy(parameters, ctu, part, 0, source[0], luma_samples);
        filter_luma_scalar(picture, alf, part, luma, target[0]);
        for (int plane = 1; plane < parameters.format.planes(); ++plane) {
          const Plane chroma = padded_copy(parameters, ctu, part, plane, source[plane], chroma_samples);
          filter_chroma_scalar(picture, alf, plane - 1, part.in_plane(parameters.format, plane), luma, chroma,
                               target[plane]);
        }
      });
    }
  }
}

}  // namespace warpdec
