// The adaptive loop filter, H.266 8.8.5, by blocks of 4x4 luma samples. No virtual boundary crosses such a block.
//
// applyAlfLineBufBoundary is always taken as 1. It is 0 only in a CTB that the picture ends 8 or more rows short of,
// and there no row is near enough to the boundary for it to matter.
#include "kernels/alf/alf_ref.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <span>

#include "kernels/alf/fixed_filters.h"
#include "kernels/sample_array_ref.h"

namespace warpdec {
namespace {

// The luma samples that a block's filters may read along one direction, both ends included: 8.8.5.5.
struct ClipRange {
  int first, last;
  int ctb_first, ctb_last;

  ClipRange(int position, int ctb_size, int picture_size, bool open_before, bool open_after,
            std::span<const uint16_t> virtual_boundaries)
      : first(0),
        last(picture_size - 1),
        ctb_first(position - position % ctb_size),
        ctb_last(ctb_first + ctb_size - 1) {
    if (!open_before) first = ctb_first;
    if (!open_after) last = std::min(last, ctb_last);
    for (const int boundary : virtual_boundaries) {
      if (boundary <= position) first = std::max(first, boundary);
      if (boundary > position) last = std::min(last, boundary - 1);
    }
  }

  [[nodiscard]] ClipRange subsampled(int factor) const {
    ClipRange range = *this;
    for (int* position : {&range.first, &range.last, &range.ctb_first, &range.ctb_last}) *position /= factor;
    return range;
  }
};

// recPicture around a block, after the sample padding process of 8.8.5.6. It is indexed from the block's corner.
class PaddedBlock {
 public:
  static constexpr int kMargin = 3;

  // (x4, y4) is the block's corner in luma samples.
  PaddedBlock(const PictureParameters& parameters, const Ctu& ctu, const SampleArray& rec, int x4, int y4) {
    const auto opens = [&](Ctu::Neighbour neighbour) { return (ctu.filter_across & neighbour) != 0; };
    const int ctb_size = 1 << parameters.log2_ctu_size;
    const ClipRange columns = ClipRange(x4, ctb_size, parameters.format.width, opens(Ctu::kLeft), opens(Ctu::kRight),
                                        {parameters.virtual_x, parameters.virtual_columns})
                                  .subsampled(rec.sub_width);
    const ClipRange rows = ClipRange(y4, ctb_size, parameters.format.height, opens(Ctu::kAbove), opens(Ctu::kBelow),
                                     {parameters.virtual_y, parameters.virtual_rows})
                               .subsampled(rec.sub_height);
    const int left = x4 / rec.sub_width, top = y4 / rec.sub_height;
    for (int y = -kMargin; y < 4 / rec.sub_height + kMargin; ++y) {
      for (int x = -kMargin; x < 4 / rec.sub_width + kMargin; ++x) {
        int h = std::clamp(left + x, columns.first, columns.last);
        const int v = std::clamp(top + y, rows.first, rows.last);
        // clipTopLeftFlag and clipBotRightFlag: a slice in raster order may begin above the CTB, or end below it.
        if (v < rows.ctb_first && !opens(Ctu::kAboveLeft)) h = std::max(h, columns.ctb_first);
        if (v > rows.ctb_last && !opens(Ctu::kBelowRight)) h = std::min(h, columns.ctb_last);
        samples_[y + kMargin][x + kMargin] = rec(h, v);
      }
    }
  }

  [[nodiscard]] int operator()(int x, int y) const { return samples_[y + kMargin][x + kMargin]; }

 private:
  int samples_[4 + 2 * kMargin][4 + 2 * kMargin] = {};
};

struct Classification {
  int filt_idx, transpose_idx;
};

// 8.8.5.3. `y4` is the block's first row in its CTB.
Classification classify_block(const PictureParameters& parameters, const PaddedBlock& rec, int y4) {
  const int ctb_size = 1 << parameters.log2_ctu_size;
  const bool above_boundary = y4 == ctb_size - 8, below_boundary = y4 == ctb_size - 4;
  const int min_y = below_boundary ? 0 : -2, max_y = above_boundary ? 3 : 5;
  const int ac = above_boundary || below_boundary ? 3 : 2;

  int64_t sum_h = 0, sum_v = 0, sum_d0 = 0, sum_d1 = 0;
  for (int y = min_y; y <= max_y; ++y) {
    const int up = below_boundary ? std::max(y - 1, 0) : y - 1;
    const int down = above_boundary ? std::min(y + 1, 3) : y + 1;
    for (int x = -2; x <= 5; ++x) {
      if ((x + y) % 2 != 0) continue;
      sum_h += std::abs(2 * rec(x, y) - rec(x - 1, y) - rec(x + 1, y));
      sum_v += std::abs(2 * rec(x, y) - rec(x, up) - rec(x, down));
      sum_d0 += std::abs(2 * rec(x, y) - rec(x - 1, up) - rec(x + 1, down));
      sum_d1 += std::abs(2 * rec(x, y) - rec(x + 1, up) - rec(x - 1, down));
    }
  }

  const int64_t hv1 = std::max(sum_h, sum_v), hv0 = std::min(sum_h, sum_v);
  const int64_t d1 = std::max(sum_d0, sum_d1), d0 = std::min(sum_d0, sum_d1);
  const int dir_hv = sum_v > sum_h ? 1 : 3, dir_d = sum_d0 > sum_d1 ? 0 : 2;
  // The overflow is not the standard's; see host/vvc/alf_overflow.h.
  const bool diagonal = parameters.alf_overflows != 0
                            ? static_cast<uint32_t>(d1 * hv0) > static_cast<uint32_t>(hv1 * d0)
                            : d1 * hv0 > hv1 * d0;
  const int64_t hvd1 = diagonal ? d1 : hv1, hvd0 = diagonal ? d0 : hv0;
  const int dir1 = diagonal ? dir_d : dir_hv, dir2 = diagonal ? dir_hv : dir_d;
  const int dir_s = hvd1 * 2 > 9 * hvd0 ? 2 : (hvd1 > 2 * hvd0 ? 1 : 0);

  constexpr int kVarTab[16] = {0, 1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 4};
  constexpr int kTransposeTable[8] = {0, 1, 0, 2, 2, 3, 1, 3};
  const int avg_var = kVarTab[std::min<int64_t>(15, ((sum_h + sum_v) * ac) >> (parameters.format.luma_depth - 1))];
  return {dir_s == 0 ? avg_var : avg_var + ((dir1 & 1) * 2 + dir_s) * 5, kTransposeTable[dir1 * 2 + (dir2 >> 1)]};
}

// f[j] and c[j]. Chroma uses the first six.
struct DiamondFilter {
  std::array<int, 12> f{}, c{};
};

// AlfClip.
int clipping_value(int clip_idx, int bit_depth) {
  constexpr int kBitsLess[4] = {0, 3, 5, 7};
  return 1 << (bit_depth - kBitsLess[clip_idx]);
}

DiamondFilter luma_filter(const PictureView& picture, int filter_set, Classification block) {
  constexpr int kIdx[4][12] = {{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11},
                               {9, 4, 10, 8, 1, 5, 11, 7, 3, 0, 2, 6},
                               {0, 3, 2, 1, 8, 7, 6, 5, 4, 9, 10, 11},
                               {9, 8, 10, 4, 3, 7, 11, 5, 1, 0, 2, 6}};
  const int bit_depth = picture.parameters->format.luma_depth;
  DiamondFilter filter;
  for (int j = 0; j < 12; ++j) {
    const int idx = kIdx[block.transpose_idx][j];
    if (filter_set < kAlfFixedSets) {
      filter.f[j] = int{kAlfFixedFilters[kAlfFixedFilterOfClass[filter_set][block.filt_idx]][idx]};
      filter.c[j] = 1 << bit_depth;
    } else {
      const AlfParameters& aps = picture.alf[filter_set - kAlfFixedSets];
      filter.f[j] = aps.luma[block.filt_idx][idx];
      filter.c[j] = clipping_value(aps.luma_clip[block.filt_idx][idx], bit_depth);
    }
  }
  return filter;
}

DiamondFilter chroma_filter(const AlfParameters& aps, int alt_idx, int bit_depth) {
  DiamondFilter filter;
  for (int j = 0; j < 6; ++j) {
    filter.f[j] = aps.chroma[alt_idx][j];
    filter.c[j] = clipping_value(aps.chroma_clip[alt_idx][j], bit_depth);
  }
  return filter;
}

// The rows that a filter reads, which draw in near the line buffer boundary. `boundary` is the first row below it.
struct RowOffsets {
  int alf_shift, y1, y2, y3;
};

RowOffsets row_offsets(int y, int boundary) {
  if (y == boundary - 1 || y == boundary) return {10, 0, 0, 0};
  if (y == boundary - 2 || y == boundary + 1) return {7, 1, 1, 1};
  if (y == boundary - 3 || y == boundary + 2) return {7, 1, 2, 2};
  return {7, 1, 2, 3};
}

// 8.8.5.2 for luma and 8.8.5.4 for chroma, before the clip.
int filter_diamond(const PaddedBlock& rec, int x, int y, const DiamondFilter& filter, RowOffsets rows, bool is_luma) {
  const int curr = rec(x, y);
  const auto tap = [&](int j, int dx, int dy) {
    const int c = filter.c[j];
    return filter.f[j] *
           (std::clamp(rec(x + dx, y + dy) - curr, -c, c) + std::clamp(rec(x - dx, y - dy) - curr, -c, c));
  };
  const auto [alf_shift, y1, y2, y3] = rows;
  // clang-format off
  const int sum = is_luma ?                                  tap(0, 0, y3) +
                                             tap(1, 1, y2) + tap(2, 0, y2) + tap(3, -1, y2) +
                             tap(4, 2, y1) + tap(5, 1, y1) + tap(6, 0, y1) + tap(7, -1, y1) + tap(8, -2, y1) +
              tap(9, 3, 0) + tap(10, 2, 0) + tap(11, 1, 0)
                          :                                  tap(0, 0, y2) +
                                             tap(1, 1, y1) + tap(2, 0, y1) + tap(3, -1, y1) +
                             tap(4, 2, 0)  + tap(5, 1, 0);
  // clang-format on
  return curr + ((sum + (1 << (alf_shift - 1))) >> alf_shift);
}

// 8.8.5.7: what the luma around (x, y) adds to the chroma sample that lies there.
int cross_component_offset(const PaddedBlock& luma, int x, int y, const int8_t* f, RowOffsets rows, int bit_depth) {
  const int curr = luma(x, y);
  const int sum = f[0] * (luma(x, y - rows.y1) - curr) + f[1] * (luma(x - 1, y) - curr) +
                  f[2] * (luma(x + 1, y) - curr) + f[3] * (luma(x - 1, y + rows.y1) - curr) +
                  f[4] * (luma(x, y + rows.y1) - curr) + f[5] * (luma(x + 1, y + rows.y1) - curr) +
                  f[6] * (luma(x, y + rows.y2) - curr);
  return std::clamp((sum + 64) >> 7, -(1 << (bit_depth - 1)), (1 << (bit_depth - 1)) - 1);
}

// The filters of the block at the luma sample (x4, y4). `target` holds the unfiltered samples until they replace them.
class BlockFiltering {
 public:
  BlockFiltering(const PictureView& picture, const Planes& source, const Planes& target, int x4, int y4)
      : picture_(picture),
        parameters_(*picture.parameters),
        ctu_(ctu_covering(picture, x4, y4)),
        source_(source),
        target_(target),
        x4_(x4),
        y4_(y4),
        ctb_size_(1 << parameters_.log2_ctu_size) {}

  void filter_luma() const {
    if (ctu_.alf.luma == CtuAlf::kOff) return;
    const PaddedBlock rec = padded(0);
    const DiamondFilter filter =
        luma_filter(picture_, ctu_.alf.luma, classify_block(parameters_, rec, y4_ % ctb_size_));
    write(0, filter, rec, ctb_size_ - 4);
  }

  void filter_chroma(int c_idx) const {
    const int alt_idx = ctu_.alf.chroma[c_idx - 1];
    if (alt_idx == CtuAlf::kOff) return;
    const FrameFormat& format = parameters_.format;
    const DiamondFilter filter = chroma_filter(picture_.alf[ctu_.alf.chroma_set], alt_idx, format.chroma_depth);
    write(c_idx, filter, padded(c_idx), (ctb_size_ >> format.shift_y(c_idx)) - 2);
  }

  void add_cross_component(int c_idx) const {
    const int filter_idx = ctu_.alf.cross[c_idx - 1];
    if (filter_idx == CtuAlf::kOff) return;
    const int8_t* f = picture_.alf[ctu_.alf.cross_set[c_idx - 1]].cross[c_idx - 1][filter_idx];
    const PaddedBlock luma = padded(0);
    const SampleArray alf(parameters_.format, target_, c_idx);
    for (int y = 0; y < 4; y += alf.sub_height) {
      const int y_in_ctb = y4_ % ctb_size_ + y;
      if (alf.sub_height == 1 && (y_in_ctb == ctb_size_ - 4 || y_in_ctb == ctb_size_ - 3)) continue;
      for (int x = 0; x < 4; x += alf.sub_width) {
        const int x_c = (x4_ + x) / alf.sub_width, y_c = (y4_ + y) / alf.sub_height;
        const int offset = cross_component_offset(luma, x, y, f, row_offsets(y_in_ctb, ctb_size_ - 4), alf.bit_depth);
        alf.set(x_c, y_c, alf.clip1(alf(x_c, y_c) + offset));
      }
    }
  }

 private:
  [[nodiscard]] PaddedBlock padded(int c_idx) const {
    return {parameters_, ctu_, SampleArray(parameters_.format, source_, c_idx), x4_, y4_};
  }

  void write(int c_idx, const DiamondFilter& filter, const PaddedBlock& rec, int boundary) const {
    const SampleArray alf(parameters_.format, target_, c_idx);
    const int left = x4_ / alf.sub_width, top = y4_ / alf.sub_height;
    for (int y = 0; y < 4 / alf.sub_height; ++y) {
      const RowOffsets rows = row_offsets(y4_ % ctb_size_ / alf.sub_height + y, boundary);
      for (int x = 0; x < 4 / alf.sub_width; ++x) {
        alf.set(left + x, top + y, alf.clip1(filter_diamond(rec, x, y, filter, rows, c_idx == 0)));
      }
    }
  }

  const PictureView& picture_;
  const PictureParameters& parameters_;
  const Ctu& ctu_;
  const Planes& source_;
  const Planes& target_;
  const int x4_, y4_;
  const int ctb_size_;
};

void copy_picture(const FrameFormat& format, const Planes& source, const Planes& target) {
  for (int c_idx = 0; c_idx < format.planes(); ++c_idx) {
    for (int y = 0; y < format.plane_height(c_idx); ++y) {
      std::copy_n(source[c_idx].at<char>(0, y), format.plane_width(c_idx) * format.sample_bytes(),
                  target[c_idx].at<char>(0, y));
    }
  }
}

}  // namespace

void apply_alf_ref(const PictureView& picture, const Planes& source, const Planes& target) {
  const FrameFormat& format = picture.parameters->format;
  copy_picture(format, source, target);
  if (picture.parameters->codec != Codec::kVvc) return;
  for (int y4 = 0; y4 < format.height; y4 += 4) {
    for (int x4 = 0; x4 < format.width; x4 += 4) {
      const BlockFiltering block(picture, source, target, x4, y4);
      block.filter_luma();
      for (int c_idx = 1; c_idx < format.planes(); ++c_idx) {
        block.filter_chroma(c_idx);
        block.add_cross_component(c_idx);
      }
    }
  }
}

}  // namespace warpdec
