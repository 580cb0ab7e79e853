// Inter prediction of a whole picture. A warp takes the luma, or the chroma, of a tile of up to 16x16 or of four tiles
// of up to 8x8. Its lanes form teams that each interpolate a square, and the predictions never leave their registers.
#include <initializer_list>
#include <type_traits>

#include "kernels/gpu/batch.h"
#include "kernels/inter/dmvr.h"
#include "kernels/inter/optical_flow_gpu.h"
#include "kernels/inter/piece_gpu.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kWarps = 4;
constexpr int kThreads = kWarps * kWarpSize;
constexpr int kBlocksPerProcessor = 6;
constexpr int kSmallSide = kInterTileSide / 2;
constexpr int kSmallTilesPerWarp = 4;

// The tiles of a launch. Small and large ones alternate, and each range starts a new warp.
struct TileRanges {
  static constexpr int kMost = 3 * kInterSizes;

  Range ranges[kMost] = {};

  [[nodiscard]] WD_HD uint32_t warps(int i) const {
    return divide_up(size_of(ranges[i]), i % kInterSizes == 0 ? kSmallTilesPerWarp : 1);
  }
};

WD_DEVICE bool takes_chroma() { return blockIdx.y != 0; }

// Calls visit(tile, is_small) with the tile of this thread, if it has one.
template <class Visit>
WD_DEVICE void with_own_tile(const DevicePicture& picture, const TileRanges& tiles, Visit visit) {
  if (takes_chroma() && picture.format.planes() == 1) return;
  uint32_t warp = blockIdx.x * kWarps + threadIdx.x / kWarpSize;
  int i = 0;
  WD_NO_UNROLL
  for (; i < TileRanges::kMost && warp >= tiles.warps(i); ++i) warp -= tiles.warps(i);
  if (i == TileRanges::kMost) return;
  const bool is_small = i % kInterSizes == 0;
  const uint32_t group = threadIdx.x % kWarpSize / (kWarpSize / kSmallTilesPerWarp);
  const uint32_t index = tiles.ranges[i].begin + (is_small ? warp * kSmallTilesPerWarp + group : warp);
  if (index < tiles.ranges[i].end) visit(picture.work.tiles[index], is_small);
}

// ---------------------------------------------------------------------------------------------------------------------
// Tiles with one vector a list

// The lanes of a tile are one team for luma, or one each for Cb and Cr.
template <int kSide, bool kRefined, typename Sample>
class TilePredictor {
 public:
  using Luma = Team<kSide, 2, inter::kLumaTaps>;
  using Chroma = Team<kSide / 2, 1, inter::kChromaTaps>;
  union Shared {
    typename Luma::Shared luma;
    typename Chroma::Shared chroma[2];
    std::conditional_t<kRefined, FlowField, char> field;
  };

  WD_DEVICE TilePredictor(const DevicePicture& picture, InterTile tile, Shared& shared)
      : picture_(picture), block_(picture.view.inter[tile.block]), tile_(tile), shared_(shared) {}

  WD_DEVICE void predict() {
    bool bdof = has(InterBlock::kBdof);
    if (has(InterBlock::kDmvr)) {
      const uint32_t unit = inter::refinement_unit(block_, tile_.x, tile_.y);
      offset_ = picture_.dmvr_offsets[unit];
      bdof = bdof && picture_.dmvr_allows_bdof[unit] != 0;
    }
    const Piece luma = whole_tile(picture_.format, tile_, 0);
    if (takes_chroma()) {
      predict_chroma();
    } else if (!bdof) {
      predict_part<Luma>(luma, 0, 0, shared_.luma);
    } else if constexpr (kRefined) {
      predict_with_bdof(luma);
    }
  }

 private:
  [[nodiscard]] WD_DEVICE bool has(InterBlock::Flag flag) const { return kRefined && (block_.flags & flag) != 0; }

  [[nodiscard]] WD_DEVICE inter::Sampling sampling_of(const Piece& whole, int list) const {
    inter::Sampling sampling = piece_sampling(picture_, block_, list, whole);
    if (has(InterBlock::kDmvr)) {
      inter::refine_sampling(block_, list, offset_, picture_.format.shift_x(whole.plane),
                             picture_.format.shift_y(whole.plane), whole.width, whole.height, sampling);
    }
    return sampling;
  }

  template <class T>
  WD_DEVICE void predict_part(const Piece& whole, int x, int y, typename T::Shared& shared) const {
    const Piece piece = part_of(whole, x, y, T::kSide);
    predict_piece<T, Sample>(picture_, block_, piece, [&](int list) {
      inter::Sampling sampling = sampling_of(whole, list);
      sampling.x.skip(x);
      sampling.y.skip(y);
      return interpolate<T, Sample>(picture_.references[block_.ref[list]][piece.plane], sampling,
                                    picture_.format.depth(piece.plane), piece.width, piece.height, shared);
    });
  }

  WD_DEVICE void predict_chroma() const {
    const int component = Luma::lane() / Chroma::kLanes;
    const Piece whole = whole_tile(picture_.format, tile_, 1 + component);
    for (int y = 0; y < whole.height; y += Chroma::kSide) {
      for (int x = 0; x < whole.width; x += Chroma::kSide) predict_part<Chroma>(whole, x, y, shared_.chroma[component]);
    }
  }

  WD_DEVICE void predict_with_bdof(const Piece& piece) const {
    const int depth = picture_.format.luma_depth;
    FlowPatch first{};
    FlowPatch second{};
    WD_NO_UNROLL
    for (int list = 0; list < 2; ++list) {
      first = second;
      const inter::Sampling sampling = sampling_of(piece, list);
      second.values = interpolate<Luma, Sample>(picture_.references[block_.ref[list]][0], sampling, depth, piece.width,
                                                piece.height, shared_.luma);
      second.gradients = flow_gradients<Luma>(second.values, sampling, depth, piece.width, piece.height, shared_.luma);
    }
    store_patch<Luma, Sample>(picture_, block_, piece,
                              apply_bdof<Luma>(first, second, depth, piece.width, piece.height, shared_.field));
  }

  const DevicePicture& picture_;
  const InterBlock& block_;
  const InterTile tile_;
  Shared& shared_;
  DmvrOffset offset_{};
};

template <typename Sample>
__global__ void __launch_bounds__(kThreads, kBlocksPerProcessor)
    translation_kernel(const __grid_constant__ Batch<TileRanges> batch) {
  const DevicePicture& picture = batch.own().picture;
  using Small = TilePredictor<kSmallSide, false, Sample>;
  using Large = TilePredictor<kInterTileSide, false, Sample>;
  union WarpShared {
    typename Small::Shared small[kSmallTilesPerWarp];
    typename Large::Shared large;
  };
  __shared__ WarpShared shared[kWarps];
  WarpShared& own = shared[threadIdx.x / kWarpSize];
  with_own_tile(picture, batch.own().plan, [&](InterTile tile, bool is_small) {
    if (is_small) {
      Small(picture, tile, own.small[threadIdx.x % kWarpSize / Small::Luma::kLanes]).predict();
    } else {
      Large(picture, tile, own.large).predict();
    }
  });
}

// Blocks with BDOF or DMVR are never small.
template <typename Sample>
__global__ void __launch_bounds__(kThreads, kBlocksPerProcessor)
    refined_kernel(const __grid_constant__ Batch<TileRanges> batch) {
  const DevicePicture& picture = batch.own().picture;
  using Predictor = TilePredictor<kInterTileSide, true, Sample>;
  __shared__ typename Predictor::Shared shared[kWarps];
  with_own_tile(picture, batch.own().plan, [&](InterTile tile, bool /*is_small*/) {
    Predictor(picture, tile, shared[threadIdx.x / kWarpSize]).predict();
  });
}

// ---------------------------------------------------------------------------------------------------------------------
// Tiles that go by 4x4 pieces: those that are affine, or have a scaled reference

using AffineLuma = Team<inter::kAffineSide, 1, inter::kLumaTaps - 2>;
using AffineChroma = Team<inter::kAffineSide, 1, inter::kChromaTaps>;

union SubBlockShared {
  AffineLuma::Shared luma;
  AffineChroma::Shared chroma;
  ScaledRows scaled;
};

WD_DEVICE inter::Sampling affine_sampling(const DevicePicture& picture, const InterBlock& block, int list,
                                          const Piece& piece) {
  const int shift_x = picture.format.shift_x(piece.plane);
  const int shift_y = picture.format.shift_y(piece.plane);
  const Mv mv = inter::sub_block_mv(picture.view.affine[block.extra + list], block, shift_x, shift_y, piece.x, piece.y);
  return inter::make_sampling(picture.view, block, list, piece.plane, (block.x >> shift_x) + piece.x,
                              (block.y >> shift_y) + piece.y, mv);
}

template <bool kLuma, bool kScaled, typename Sample>
WD_DEVICE Patch<1> interpolate_sub_block(const DevicePicture& picture, const InterBlock& block, int list,
                                         const Piece& piece, SubBlockShared& shared) {
  constexpr int kSide = inter::kAffineSide;
  const bool affine = !kScaled || block.kind == InterKind::kAffine;
  const inter::Sampling sampling =
      affine ? affine_sampling(picture, block, list, piece) : piece_sampling(picture, block, list, piece);
  const Plane& reference = picture.references[block.ref[list]][piece.plane];
  const int depth = picture.format.depth(piece.plane);
  const bool prof = kLuma && affine && picture.view.affine[block.extra + list].optical_flow != 0;
  if (kScaled && !prof) {
    constexpr int kTaps = kLuma ? inter::kLumaTaps : inter::kChromaTaps;
    return interpolate_scaled<kTaps, Sample>(reference, sampling, depth, shared.scaled);
  }
  if (!kLuma) return interpolate<AffineChroma, Sample>(reference, sampling, depth, kSide, kSide, shared.chroma);
  Patch<1> patch = interpolate<AffineLuma, Sample>(reference, sampling, depth, kSide, kSide, shared.luma);
  if (prof) apply_prof<AffineLuma>(picture.view.affine[block.extra + list], sampling, depth, shared.luma, patch);
  return patch;
}

// The tile's `teams` teams take its pieces in turn, a Cb piece and then the Cr piece at its place.
template <bool kLuma, bool kScaled, typename Sample>
WD_DEVICE void predict_sub_blocks(const DevicePicture& picture, InterTile tile, int teams, SubBlockShared& shared) {
  constexpr int kSide = inter::kAffineSide;
  constexpr int kPlanes = kLuma ? 1 : 2;
  const InterBlock& block = picture.view.inter[tile.block];
  const auto team = static_cast<int>(threadIdx.x / AffineLuma::kLanes) & (teams - 1);
  const Piece whole = whole_tile(picture.format, tile, kLuma ? 0 : 1 + team % kPlanes);
  const auto across = static_cast<int>(divide_up(whole.width, kSide));
  for (int i = team / kPlanes; i / across * kSide < whole.height; i += teams / kPlanes) {
    const Piece piece = part_of(whole, i % across * kSide, i / across * kSide, kSide);
    predict_piece<AffineLuma, Sample>(picture, block, piece, [&](int list) {
      return interpolate_sub_block<kLuma, kScaled, Sample>(picture, block, list, piece, shared);
    });
  }
}

template <bool kScaled, typename Sample>
WD_DEVICE void predict_tiles_by_sub_blocks(const DevicePicture& picture, const TileRanges& tiles) {
  __shared__ SubBlockShared shared[kThreads / AffineLuma::kLanes];
  SubBlockShared& own = shared[threadIdx.x / AffineLuma::kLanes];
  with_own_tile(picture, tiles, [&](InterTile tile, bool is_small) {
    const int teams = kWarpSize / AffineLuma::kLanes / (is_small ? kSmallTilesPerWarp : 1);
    if (takes_chroma()) {
      predict_sub_blocks<false, kScaled, Sample>(picture, tile, teams, own);
    } else {
      predict_sub_blocks<true, kScaled, Sample>(picture, tile, teams, own);
    }
  });
}

template <typename Sample>
__global__ void __launch_bounds__(kThreads, kBlocksPerProcessor)
    affine_kernel(const __grid_constant__ Batch<TileRanges> batch) {
  predict_tiles_by_sub_blocks<false, Sample>(batch.own().picture, batch.own().plan);
}

template <typename Sample>
__global__ void __launch_bounds__(kThreads, kBlocksPerProcessor)
    scaled_kernel(const __grid_constant__ Batch<TileRanges> batch) {
  predict_tiles_by_sub_blocks<true, Sample>(batch.own().picture, batch.own().plan);
}

template <auto Kernel>
void launch_paths(const BatchLaunch& work, std::initializer_list<InterPath> paths) {
  launch_batch<Kernel, TileRanges>(work, kThreads, [&](const PictureLaunch& own, TileRanges& tiles) {
    uint32_t warps = 0;
    int count = 0;
    for (const InterPath path : paths) {
      for (const Range range : own.ranges.inter[static_cast<int>(path)]) {
        tiles.ranges[count] = range;
        warps += tiles.warps(count++);
      }
    }
    return dim3(divide_up(warps, kWarps), own.picture.format.planes() > 1 ? 2 : 1);
  });
}

template <typename Sample>
void launch_all_paths(const BatchLaunch& work) {
  launch_paths<translation_kernel<Sample>>(work, {InterPath::kUni, InterPath::kBi, InterPath::kGeometric});
  launch_paths<refined_kernel<Sample>>(work, {InterPath::kBdof, InterPath::kDmvr});
  launch_paths<affine_kernel<Sample>>(work, {InterPath::kAffine});
  launch_paths<scaled_kernel<Sample>>(work, {InterPath::kScaled});
}

}  // namespace

void launch_inter(const BatchLaunch& work) {
  if (work.sample_bytes() == 1) return launch_all_paths<uint8_t>(work);
  launch_all_paths<uint16_t>(work);
}

}  // namespace warpdec::WD_GPU
