// A part of a block in one plane: where it reads, and how its two predictions become samples of the frame.
#pragma once

#include "kernels/gpu/device_picture.h"
#include "kernels/inter/affine.h"
#include "kernels/inter/interpolation_gpu.h"
#include "kernels/inter/weighting.h"
#include "kernels/lmcs/lmcs.h"

namespace warpdec::WD_GPU {

struct PlanePiece {
  int x, y;           // in samples of the plane, from the block's corner
  int width, height;  // even

  // The square of at most `side` samples whose corner is (left, top) inside this piece.
  [[nodiscard]] WD_DEVICE PlanePiece part(int left, int top, int side) const {
    return {x + left, y + top, min(side, width - left), min(side, height - top)};
  }
};

// How many samples a window has before its piece, and how many more in all.
struct Margins {
  int before, in_all;

  static WD_DEVICE Margins of_filter(int taps) { return {taps / 2 - 1, taps - 1}; }
};

// One list's share of a Weighting.
struct ListWeight {
  int weight, offset, shift;
};

// What the pieces of a block share in one plane. It is cheap to make, so none is kept while a piece is interpolated.
template <typename Sample>
class BlockPlane {
 public:
  WD_DEVICE BlockPlane(const DevicePicture& picture, const InterBlock& block, bool chroma, int component)
      : picture_(picture),
        block_(block),
        chroma_(chroma),
        plane_(chroma ? 1 + component : 0),
        shift_x_(picture.format.shift_x(chroma ? 1 : 0)),
        shift_y_(picture.format.shift_y(chroma ? 1 : 0)) {}

  [[nodiscard]] WD_DEVICE int depth() const { return sizeof(Sample) == 1 ? 8 : picture_.format.depth(chroma_ ? 1 : 0); }
  [[nodiscard]] WD_DEVICE const Plane& reference(int list) const {
    return picture_.references[block_.ref[list]][plane_];
  }
  [[nodiscard]] WD_DEVICE PlanePiece piece_of(InterTile tile) const {
    return {tile.x >> shift_x_, tile.y >> shift_y_, tile.width >> shift_x_, tile.height >> shift_y_};
  }
  [[nodiscard]] WD_DEVICE Mv sub_block_mv(int list, const PlanePiece& piece) const {
    return inter::sub_block_mv(picture_.view.affine[block_.extra + list], block_, shift_x_, shift_y_, piece.x, piece.y);
  }
  // For a reference of any scale. `mv` is that of the rectangle whose corner is (x, y) inside the block.
  [[nodiscard]] WD_DEVICE inter::Sampling sampling(int list, int x, int y, Mv mv) const {
    return inter::make_sampling(picture_.view, block_, list, chroma_ ? 1 : 0, left() + x, top() + y, mv);
  }

  // Of an unscaled reference.
  [[nodiscard]] WD_DEVICE inter::Bounds columns() const {
    const int last = (min(int{slice().clamp_right}, picture_.format.width) >> shift_x_) - 1;
    return {min(slice().clamp_left >> shift_x_, last), last, picture_.format.width >> shift_x_,
            picture_.view.parameters->wraparound >> shift_x_};
  }

  // How many whole samples further than `from` the vector `to` reaches.
  [[nodiscard]] WD_DEVICE Mv whole_samples_between(Mv from, Mv to) const {
    return {(to.x >> (4 + shift_x_)) - (from.x >> (4 + shift_x_)),
            (to.y >> (4 + shift_y_)) - (from.y >> (4 + shift_y_))};
  }

  // `moved` is in whole samples; see Fetch::moved_x().
  [[nodiscard]] WD_DEVICE Fetch fetch(int list, const PlanePiece& piece, Mv mv, Mv moved, Margins margins,
                                      int luma_filter_set) const {
    const int x = left() + piece.x + (mv.x >> (4 + shift_x_)) - margins.before;
    const int y = top() + piece.y + (mv.y >> (4 + shift_y_)) - margins.before;
    const auto filter = [&](int component, int shift) {
      return chroma_ ? (component << (1 - shift)) & 31 : luma_filter_set * inter::kLumaPhases + (component & 15);
    };
    const int last_row = (min(int{slice().clamp_bottom}, picture_.format.height) >> shift_y_) - 1;
    const int first_row = min(slice().clamp_top >> shift_y_, last_row);
    const bool at_edge = !columns().contains(x, piece.width + margins.in_all);
    return {reinterpret_cast<uintptr_t>(reference(list).data),
            static_cast<uint32_t>(reference(list).pitch),
            x,
            y,
            pack_halves(clip3(first_row, last_row, y - moved.y),
                        clip3(first_row, last_row, y - moved.y + piece.height + margins.in_all - 1)),
            __byte_perm(pack_bytes(filter(mv.x, shift_x_), filter(mv.y, shift_y_)),
                        pack_bytes(moved.x, at_edge ? 1 : 0), 0x5410)};
  }

  // A geometric block's weights vary, and are left to add_partition().
  [[nodiscard]] WD_DEVICE ListWeight weight(int list) const {
    const inter::Weighting weighting = inter::block_weighting(picture_.view, block_, plane_);
    return {list == 0 ? weighting.weight[0] : weighting.weight[1], weighting.offset, weighting.shift};
  }

  template <class T>
  WD_DEVICE void add_partition(const PlanePiece& piece, int list, const Patch<T::kRows>& patch,
                               Patch<T::kRows>& sums) const {
    const GpmLine line = gpm_line(block_.gpm_partition, block_.width, block_.height);
    const int corner = inter::gpm_ramp(line, (piece.x + T::x()) << shift_x_, (piece.y + T::y()) << shift_y_);
    const int step = line.first_is_positive ? 2 : -2;
    for_each_in_patch<T::kRows>([&](int x, int y) {
      const int ramp = corner + x * (step * line.slope_x << shift_x_) + y * (step * line.slope_y << shift_y_);
      const int first = clip3(0, 8, ramp >> 3);
      sums.at[y][x] += (list == 0 ? first : 8 - first) * patch.at[y][x];
    });
  }

  // Clips, maps and stores the lane's patch.
  template <class T>
  WD_DEVICE void store(const PlanePiece& piece, Patch<T::kRows> patch) const {
    if (T::x() >= piece.width || T::y() >= piece.height) return;
    for_each_in_patch<T::kRows>([&](int x, int y) { patch.at[y][x] = clip3(0, (1 << depth()) - 1, patch.at[y][x]); });
    if (!chroma_ && slice().lmcs != 0) {
      const LmcsParameters& lmcs = picture_.view.parameters->lmcs;
      for_each_in_patch<T::kRows>([&](int x, int y) { patch.at[y][x] = lmcs_forward(lmcs, depth(), patch.at[y][x]); });
    }
    const int x = left() + piece.x + T::x();
    const Plane& target = picture_.frame[plane_];
    WD_UNROLL
    for (int y = 0; y < T::kRows; ++y) {
      Run<Sample, kInterRun> run;
      WD_UNROLL
      for (int i = 0; i < kInterRun; ++i) run.at[i] = static_cast<Sample>(patch.at[y][i]);
      Sample* to = target.at<Sample>(x, top() + piece.y + T::y() + y);
      if (!chroma_ || ((x | piece.width) & (kInterRun - 1)) == 0) {
        store_run(to, run);
      } else {
        store_run(to, Run<Sample, 2>{{run.at[0], run.at[1]}});
        if (T::x() + 2 < piece.width) store_run(to + 2, Run<Sample, 2>{{run.at[2], run.at[3]}});
      }
    }
  }

 private:
  [[nodiscard]] WD_DEVICE const SliceParameters& slice() const { return picture_.view.slices[block_.slice]; }
  [[nodiscard]] WD_DEVICE int left() const { return block_.x >> shift_x_; }
  [[nodiscard]] WD_DEVICE int top() const { return block_.y >> shift_y_; }

  const DevicePicture& picture_;
  const InterBlock& block_;
  bool chroma_;
  int plane_;
  int shift_x_, shift_y_;
};

// Unsigned, as the lanes outside the piece may overflow.
template <int kRows>
WD_DEVICE void add_weighted(unsigned weight, const Patch<kRows>& patch, Patch<kRows>& sums) {
  for_each_in_patch<kRows>(
      [&](int x, int y) { sums.at[y][x] = static_cast<int>(weight * patch.at[y][x] + sums.at[y][x]); });
}

// add(list, sums) adds the weighted prediction from a list that the block uses.
template <int kRows, class Add>
WD_DEVICE Patch<kRows> weigh_lists(bool has_first, bool has_second, int offset, int shift, Add add) {
  Patch<kRows> sums;
  for_each_in_patch<kRows>([&](int x, int y) { sums.at[y][x] = offset; });
  WD_NO_UNROLL
  for (int list = has_first ? 0 : 1; list < (has_second ? 2 : 1); ++list) add(list, sums);
  for_each_in_patch<kRows>([&](int x, int y) { sums.at[y][x] >>= shift; });
  return sums;
}

}  // namespace warpdec::WD_GPU
