// Sample adaptive offset, H.266 8.8.4.2 and H.265 8.7.3.2.
#include "kernels/sao/sao_ref.h"

#include <algorithm>
#include <array>
#include <span>

#include "kernels/sample_array_ref.h"

namespace warpdec {
namespace {

// hPos and vPos, by SaoEoClass.
constexpr int kHPos[4][2] = {{-1, 1}, {0, 0}, {-1, 1}, {1, -1}};
constexpr int kVPos[4][2] = {{0, 0}, {-1, 1}, {-1, 1}, {-1, 1}};

// The CTB modification process, for one colour component.
class CtbModification {
 public:
  CtbModification(const PictureView& picture, int rx, int ry, int c_idx, const SampleArray& rec_picture)
      : parameters_(*picture.parameters),
        ctu_(picture.ctus[ry * parameters_.ctu_columns + rx]),
        sao_(ctu_.sao[c_idx]),
        rec_(rec_picture),
        width_(parameters_.format.plane_width(c_idx)),
        height_(parameters_.format.plane_height(c_idx)),
        ctb_width_((1 << parameters_.log2_ctu_size) / rec_.sub_width),
        ctb_height_((1 << parameters_.log2_ctu_size) / rec_.sub_height),
        rx_(rx),
        ry_(ry) {}

  void write(const SampleArray& sao_picture) const {
    const std::array<int, 5> sao_offset_val = {0, sao_.offset[0], sao_.offset[1], sao_.offset[2], sao_.offset[3]};
    std::array<int, 32> band_table{};
    for (int k = 0; k < 4; ++k) band_table[(k + sao_.position) % 32] = k + 1;
    const int band_shift = rec_.bit_depth - 5;

    for (int y = ry_ * ctb_height_; y < std::min((ry_ + 1) * ctb_height_, height_); ++y) {
      for (int x = rx_ * ctb_width_; x < std::min((rx_ + 1) * ctb_width_, width_); ++x) {
        int index = 0;
        if (sao_.type == SaoParameters::kEdge) index = edge_idx(x, y);
        if (sao_.type == SaoParameters::kBand) index = band_table[rec_(x, y) >> band_shift];
        sao_picture.set(x, y, rec_.clip1(rec_(x, y) + sao_offset_val[index]));
      }
    }
  }

 private:
  [[nodiscard]] int edge_idx(int x, int y) const {
    const int eo_class = sao_.position;
    if (eo_class != 1 && adjoins({parameters_.virtual_x, parameters_.virtual_columns}, rec_.sub_width, x)) return 0;
    if (eo_class != 0 && adjoins({parameters_.virtual_y, parameters_.virtual_rows}, rec_.sub_height, y)) return 0;
    int index = 2;
    for (int k = 0; k < 2; ++k) {
      const int x_k = x + kHPos[eo_class][k], y_k = y + kVPos[eo_class][k];
      if (!is_usable(x_k, y_k)) return 0;
      index += sign_of(rec_(x, y) - rec_(x_k, y_k));
    }
    if (index > 2) return index;
    return index == 2 ? 0 : index + 1;
  }

  // Whether a column or row lies on either side of a virtual boundary.
  static bool adjoins(std::span<const uint16_t> boundaries, int scale, int position) {
    return std::ranges::any_of(boundaries,
                               [&](int at) { return position == at / scale - 1 || position == at / scale; });
  }

  // The host has applied the rules of slices, tiles and subpictures to each neighbouring CTU.
  [[nodiscard]] bool is_usable(int x, int y) const {
    constexpr int kNeighbours[3][3] = {{Ctu::kAboveLeft, Ctu::kAbove, Ctu::kAboveRight},
                                       {Ctu::kLeft, 0, Ctu::kRight},
                                       {Ctu::kBelowLeft, Ctu::kBelow, Ctu::kBelowRight}};
    if (x < 0 || y < 0 || x >= width_ || y >= height_) return false;
    const int neighbour = kNeighbours[y / ctb_height_ - ry_ + 1][x / ctb_width_ - rx_ + 1];
    return neighbour == 0 || (ctu_.filter_across & neighbour) != 0;
  }

  const PictureParameters& parameters_;
  const Ctu& ctu_;
  const SaoParameters& sao_;
  const SampleArray& rec_;
  const int width_, height_;
  const int ctb_width_, ctb_height_;  // nCtbSw and nCtbSh
  const int rx_, ry_;
};

// HEVC's lossless blocks, and its PCM blocks under pcm_loop_filter_disabled_flag, count as SaoTypeIdx 0.
void restore_unfiltered_blocks(const PictureView& picture, int c_idx, const SampleArray& rec, const SampleArray& sao) {
  const int tree = c_idx == 0 ? TransformUnit::kLuma : TransformUnit::kChroma;
  for (const TransformUnit& unit : std::span(picture.units.data, picture.units.size)) {
    if ((unit.flags & TransformUnit::kUnfiltered) == 0 || (unit.flags & tree) == 0) continue;
    for (int y = unit.y / rec.sub_height; y < (unit.y + unit.height) / rec.sub_height; ++y) {
      for (int x = unit.x / rec.sub_width; x < (unit.x + unit.width) / rec.sub_width; ++x) sao.set(x, y, rec(x, y));
    }
  }
}

}  // namespace

void apply_sao_ref(const PictureView& picture, const Planes& source, const Planes& target) {
  const PictureParameters& parameters = *picture.parameters;
  for (int c_idx = 0; c_idx < parameters.format.planes(); ++c_idx) {
    const SampleArray rec_picture(parameters.format, source, c_idx), sao_picture(parameters.format, target, c_idx);
    for (int ry = 0; ry < parameters.ctu_rows; ++ry) {
      for (int rx = 0; rx < parameters.ctu_columns; ++rx) {
        CtbModification(picture, rx, ry, c_idx, rec_picture).write(sao_picture);
      }
    }
    restore_unfiltered_blocks(picture, c_idx, rec_picture, sao_picture);
  }
}

}  // namespace warpdec
