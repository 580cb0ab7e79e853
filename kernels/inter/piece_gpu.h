// A part of a block in one plane: where it reads, and how its two predictions become samples of the frame.
#pragma once

#include "kernels/gpu/device_picture.h"
#include "kernels/inter/interpolation_gpu.h"
#include "kernels/inter/weighting.h"
#include "kernels/lmcs/lmcs.h"

namespace warpdec::WD_GPU {

struct Piece {
  int plane;
  int x, y;           // in samples of the plane, from the block's corner
  int width, height;  // even
};

WD_DEVICE Piece whole_tile(const FrameFormat& format, InterTile tile, int plane) {
  const int shift_x = format.shift_x(plane);
  const int shift_y = format.shift_y(plane);
  return {plane, tile.x >> shift_x, tile.y >> shift_y, tile.width >> shift_x, tile.height >> shift_y};
}

// The square of at most `side` samples whose corner is (x, y) inside `whole`.
WD_DEVICE Piece part_of(const Piece& whole, int x, int y, int side) {
  return {whole.plane, whole.x + x, whole.y + y, min(side, whole.width - x), min(side, whole.height - y)};
}

// For a block that is not affine.
WD_DEVICE inter::Sampling piece_sampling(const DevicePicture& picture, const InterBlock& block, int list,
                                         const Piece& piece) {
  inter::Sampling sampling =
      inter::make_sampling(picture.view, block, list, piece.plane, block.x >> picture.format.shift_x(piece.plane),
                           block.y >> picture.format.shift_y(piece.plane), block.mv[list]);
  sampling.x.skip(piece.x);
  sampling.y.skip(piece.y);
  return sampling;
}

// Clips, maps and stores the lane's patch.
template <class T, typename Sample>
WD_DEVICE void store_patch(const DevicePicture& picture, const InterBlock& block, const Piece& piece,
                           const Patch<T::kRows>& patch) {
  if (T::x() >= piece.width || T::y() >= piece.height) return;
  const int depth = picture.format.depth(piece.plane);
  const bool mapped = piece.plane == 0 && picture.view.slices[block.slice].lmcs != 0;
  const int left = (block.x >> picture.format.shift_x(piece.plane)) + piece.x + T::x();
  const int top = (block.y >> picture.format.shift_y(piece.plane)) + piece.y + T::y();
  const bool whole_run = T::x() + kInterRun <= piece.width;
  WD_UNROLL
  for (int y = 0; y < T::kRows; ++y) {
    Run<Sample, kInterRun> run;
    WD_UNROLL
    for (int x = 0; x < kInterRun; ++x) {
      const int sample = clip3(0, (1 << depth) - 1, patch.at[y][x]);
      run.at[x] = static_cast<Sample>(mapped ? lmcs_forward(picture.view.parameters->lmcs, depth, sample) : sample);
    }
    Sample* to = picture.frame[piece.plane].template at<Sample>(left, top + y);
    if (whole_run && left % kInterRun == 0) {
      store_run(to, run);
    } else {
      store_run(to, Run<Sample, 2>{{run.at[0], run.at[1]}});
      if (whole_run) store_run(to + 2, Run<Sample, 2>{{run.at[2], run.at[3]}});
    }
  }
}

template <class T>
WD_DEVICE Patch<T::kRows> weigh_patches(const DevicePicture& picture, const InterBlock& block, const Piece& piece,
                                        const Patch<T::kRows>& first, const Patch<T::kRows>& second) {
  const FrameFormat& format = picture.format;
  Patch<T::kRows> samples;
  const auto weigh = [&](auto weighting_at) {
    WD_UNROLL
    for (int i = 0; i < T::kRows * kInterRun; ++i) {
      const int x = i % kInterRun;
      const int y = i / kInterRun;
      samples.at[y][x] = weighting_at(x, y).apply(first.at[y][x], second.at[y][x]);
    }
  };
  if (block.kind == InterKind::kGeometric) {
    const GpmLine line = gpm_line(block.gpm_partition, block.width, block.height);
    weigh([&](int x, int y) {
      return inter::gpm_weighting(line, (piece.x + T::x() + x) << format.shift_x(piece.plane),
                                  (piece.y + T::y() + y) << format.shift_y(piece.plane), format.depth(piece.plane));
    });
  } else {
    const inter::Weighting weighting = inter::block_weighting(picture.view, block, piece.plane);
    weigh([&](int /*x*/, int /*y*/) { return weighting; });
  }
  return samples;
}

// predict(list) gives the lane's patch from a list that the block uses.
template <class T, typename Sample, class Predict>
WD_DEVICE void predict_piece(const DevicePicture& picture, const InterBlock& block, const Piece& piece,
                             Predict predict) {
  Patch<T::kRows> first{};
  Patch<T::kRows> second{};
  WD_NO_UNROLL
  for (int list = 0; list < 2; ++list) {
    first = second;
    second = block.ref[list] >= 0 ? predict(list) : Patch<T::kRows>{};
  }
  store_patch<T, Sample>(picture, block, piece, weigh_patches<T>(picture, block, piece, first, second));
}

}  // namespace warpdec::WD_GPU
