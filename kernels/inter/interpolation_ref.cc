// Fractional sample interpolation, H.266 8.5.6.3. H.265's is the same, with the positions of an unscaled reference.
#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <span>
#include <vector>

#include "kernels/inter/filters.h"
#include "kernels/inter/prediction_ref.h"

namespace warpdec::inter::ref {
namespace {

constexpr int kUnscaled = 1 << 14;

// What the horizontal or the vertical direction of a sub-block depends on. Names are those of the horizontal one.
struct Direction {
  int x_sb, sb_width;  // in samples of the colour component
  int sub_width;
  int mv, unrefined_mv;  // in 1/16 luma samples
  int scaling_ratio;
  int scaling_win_left, ref_scaling_win_left;  // in luma samples
  bool chroma_collocated;
};

// A column or row of the prediction: the whole sample at or before it, and the filter for its fraction.
struct Position {
  int x_int, x_frac;
  std::span<const int8_t> filter;
};

// A vector counts in 1/16 samples for luma, and in 1/32 for chroma.
int fraction_bits(bool is_luma) { return is_luma ? 4 : 5; }
int component_mv(int mv, bool is_luma, int sub_width) { return is_luma ? mv : mv * 2 / sub_width; }

// refxL or refxC, 8.5.6.3.1.
int64_t scaled_position(const Direction& d, bool is_luma, int x) {
  const int bits = fraction_bits(is_luma);
  const int add_x = is_luma || d.chroma_collocated ? 0 : 8 * (d.scaling_ratio - kUnscaled);
  const int64_t in_window = d.x_sb - d.scaling_win_left / d.sub_width;
  const int64_t ref_x_sb =
      (in_window * (1 << bits) + component_mv(d.mv, is_luma, d.sub_width)) * d.scaling_ratio + add_x;
  const int64_t start =
      sign_of(ref_x_sb) * (is_luma ? (std::abs(ref_x_sb) + 128) >> 8 : (std::abs(ref_x_sb) + 256) >> 9);
  const int64_t f_ref_left_offset = int64_t{d.ref_scaling_win_left} * (1 << 10) / d.sub_width;
  const int64_t sum = start + x * ((d.scaling_ratio + 8) >> 4) + f_ref_left_offset;
  return is_luma ? (sum + 32) >> 6 : (sum + 16) >> 5;
}

std::span<const int8_t> select_filter(const InterBlock& block, bool is_luma, int scaling_ratio, int frac) {
  const int bandwidth = scaling_ratio > 28672 ? 2 : (scaling_ratio > 20480 ? 1 : 0);
  if (!is_luma) return kInterpolationFilters.chroma[bandwidth][frac];
  if (block.kind == InterKind::kAffine) return kInterpolationFilters.luma[kAffineFilterSet + bandwidth][frac];
  const bool hpel_if_idx = (block.flags & InterBlock::kHalfSampleFilter) != 0;
  return kInterpolationFilters.luma[hpel_if_idx && scaling_ratio == kUnscaled ? kHalfSampleFilterSet : bandwidth][frac];
}

std::vector<Position> derive_positions(const InterBlock& block, const Direction& d, bool is_luma, bool is_scaled) {
  const int bits = fraction_bits(is_luma);
  std::vector<Position> positions(d.sb_width);
  for (int x = 0; x < d.sb_width; ++x) {
    const int64_t ref_x = is_scaled ? scaled_position(d, is_luma, x)
                                    : (d.x_sb + x) * (1 << bits) + component_mv(d.mv, is_luma, d.sub_width);
    const int x_frac = static_cast<int>(ref_x & ((1 << bits) - 1));
    positions[x] = {static_cast<int>(ref_x >> bits), x_frac,
                    select_filter(block, is_luma, is_scaled ? d.scaling_ratio : kUnscaled, x_frac)};
  }
  return positions;
}

// After DMVR, only the samples are read that the unrefined vector would need.
int pad_for_dmvr(const InterBlock& block, const Direction& d, bool is_luma, int x_int) {
  if ((block.flags & InterBlock::kDmvr) == 0) return x_int;
  const int x_sb_int = d.x_sb + (component_mv(d.unrefined_mv, is_luma, d.sub_width) >> fraction_bits(is_luma));
  const int reach = is_luma ? 3 : 1;
  return std::clamp(x_int, x_sb_int - reach, x_sb_int + d.sb_width + reach);
}

// 8.5.6.3.3: the whole sample that is nearest to each place of the border.
void fetch_border(const ReferencePicture& reference, const Position& left, const Position& top, BlockArray& pred) {
  const int shift3 = prediction_bits(reference.samples.bit_depth);
  const auto fetch = [&](int x, int y) {
    pred(x, y) = reference(left.x_int + (left.x_frac >> 3) + x, top.x_int + (top.x_frac >> 3) + y) << shift3;
  };
  for (int x = 0; x < pred.width(); ++x) {
    for (const int y : {-1, pred.height()}) fetch(x, y);
  }
  for (int y = 0; y < pred.height(); ++y) {
    for (const int x : {-1, pred.width()}) fetch(x, y);
  }
}

}  // namespace

ReferencePicture::ReferencePicture(const PictureView& picture, const InterBlock& block, const Planes* references,
                                   int list, int c_idx)
    : parameters(picture.parameters->references[block.ref[list]]),
      samples(picture.parameters->format, references[block.ref[list]], c_idx),
      width_(parameters.width / samples.sub_width),
      wrap_offset_(parameters.scaled != 0 ? 0 : picture.parameters->wraparound / samples.sub_width),
      left_(0),
      right_(width_ - 1),
      top_(0),
      bottom_(parameters.height / samples.sub_height - 1) {
  const SliceParameters& slice = picture.slices[block.slice];
  // A subpicture confines a scaled reference only if that has subpictures too.
  if (parameters.scaled == 0 || (parameters.scaled == 1 && slice.clamps_to_subpicture != 0)) {
    right_ = std::min(right_, slice.clamp_right / samples.sub_width - 1);
    bottom_ = std::min(bottom_, slice.clamp_bottom / samples.sub_height - 1);
    left_ = std::min(right_, slice.clamp_left / samples.sub_width);
    top_ = std::min(bottom_, slice.clamp_top / samples.sub_height);
  }
}

int ReferencePicture::column(int x) const {
  const int clip_h = x < 0 ? x + wrap_offset_ : (x > width_ - 1 ? x - wrap_offset_ : x);
  return std::clamp(clip_h, left_, right_);
}

int ReferencePicture::row(int y) const { return std::clamp(y, top_, bottom_); }

// 8.5.6.3.2 and 8.5.6.3.4. They list cases for a fraction of 0, whose filter is a single 64; the results are these.
BlockArray interpolate_samples(const PictureParameters& parameters, const InterBlock& block, int list,
                               const ReferencePicture& reference, const SubBlock& sub_block, Mv mv) {
  const bool is_luma = sub_block.c_idx == 0, is_scaled = reference.parameters.scaled != 0;
  const ReferenceParameters& scaling = reference.parameters;
  const Direction hor{sub_block.x,
                      sub_block.width,
                      reference.samples.sub_width,
                      mv.x,
                      block.mv[list].x,
                      scaling.scale_x,
                      parameters.window_left,
                      scaling.window_left,
                      parameters.chroma_collocated_x != 0};
  const Direction ver{sub_block.y,
                      sub_block.height,
                      reference.samples.sub_height,
                      mv.y,
                      block.mv[list].y,
                      scaling.scale_y,
                      parameters.window_top,
                      scaling.window_top,
                      parameters.chroma_collocated_y != 0};
  const std::vector<Position> columns = derive_positions(block, hor, is_luma, is_scaled);
  const std::vector<Position> rows = derive_positions(block, ver, is_luma, is_scaled);
  const int taps = is_luma ? 8 : 4, taps_before = taps / 2 - 1;
  const int shift1 = std::min(4, reference.samples.bit_depth - 8), shift2 = 6;

  // All reference samples that some filter covers.
  const int left = columns.front().x_int, top = rows.front().x_int;
  BlockArray covered(columns.back().x_int - left + taps, rows.back().x_int - top + taps);
  covered.fill([&](int x, int y) {
    return reference(pad_for_dmvr(block, hor, is_luma, left + x - taps_before),
                     pad_for_dmvr(block, ver, is_luma, top + y - taps_before));
  });

  BlockArray temp(sub_block.width, covered.height());
  temp.fill([&](int x, int y) {
    int sum = 0;
    for (int i = 0; i < taps; ++i) sum += columns[x].filter[i] * covered(columns[x].x_int - left + i, y);
    return sum >> shift1;
  });
  BlockArray pred(sub_block.width, sub_block.height, 1);
  pred.fill([&](int x, int y) {
    int sum = 0;
    for (int i = 0; i < taps; ++i) sum += rows[y].filter[i] * temp(x, rows[y].x_int - top + i);
    return sum >> shift2;
  });
  if (is_luma && !is_scaled) fetch_border(reference, columns.front(), rows.front(), pred);
  return pred;
}

}  // namespace warpdec::inter::ref
