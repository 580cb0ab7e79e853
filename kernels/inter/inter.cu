// Inter prediction of a whole picture. A warp takes a tile of up to 16x16, or four tiles of up to 8x8: first their
// luma, then their chroma. Its lanes form teams that each interpolate a square, and predictions never leave their
// registers.
#include "kernels/gpu/batch.h"
#include "kernels/inter/dmvr.h"
#include "kernels/inter/optical_flow_gpu.h"
#include "kernels/inter/piece_gpu.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kWarps = 4;
constexpr int kThreads = kWarps * kWarpSize;
constexpr int kSmallSide = kInterTileSide / 2;
constexpr int kSmallTilesPerWarp = 4;
constexpr int kLanesPerSmallTile = kWarpSize / kSmallTilesPerWarp;

// ---------------------------------------------------------------------------------------------------------------------
// Tiles with one vector a list

// The lanes of a tile are one team for luma, or one each for Cb and Cr.
template <int kSide>
struct TileTeams {
  using Luma = Team<kSide, 2, inter::kLumaTaps>;
  using Chroma = Team<kSide / 2, 1, inter::kChromaTaps>;
  union Shared {
    typename Luma::Shared luma;
    typename Chroma::Shared chroma[2];
  };
};

// A tile, and the way to all else about it.
template <typename Sample>
class TileView {
 public:
  WD_DEVICE TileView(const DevicePicture& picture, uint32_t index)
      : picture_(picture), index_(index), block_(picture.work.tiles[index].block) {}

  [[nodiscard]] WD_DEVICE const DevicePicture& picture() const { return picture_; }
  [[nodiscard]] WD_DEVICE InterTile tile() const { return picture_.work.tiles[hidden(index_)]; }
  [[nodiscard]] WD_DEVICE const InterBlock& block() const { return picture_.view.inter[hidden(block_)]; }
  [[nodiscard]] WD_DEVICE BlockPlane<Sample> plane(bool chroma, int component) const {
    return {picture_, block(), chroma, component};
  }

 private:
  const DevicePicture& picture_;
  uint32_t index_, block_;
};

template <int kSide, bool kRefined, typename Sample>
class TilePredictor {
  using Luma = typename TileTeams<kSide>::Luma;
  using Chroma = typename TileTeams<kSide>::Chroma;
  using Shared = typename TileTeams<kSide>::Shared;

 public:
  WD_DEVICE TilePredictor(const TileView<Sample>& view, Shared& shared) : view_(view), shared_(shared) {}

  WD_DEVICE void predict() {
    prepare(0, 0);
    if (!takes_bdof()) {
      predict_part<Luma>(false, 0, 0, shared_.luma);
    } else if constexpr (kRefined) {
      predict_with_bdof();
    }
    if (view_.picture().format.planes() == 1) return;
    WD_NO_UNROLL
    for (int x = 0, y = 0;;) {
      group_sync(Luma::kLanes);
      predict_part<Chroma>(true, x, y, shared_.chroma[component()]);
      // Without subsampling, chroma takes more than one square.
      if (view_.picture().format.chroma == ChromaFormat::k420) return;
      const PlanePiece whole = view_.plane(true, 0).piece_of(view_.tile());
      x = x + Chroma::kSide < whole.width ? x + Chroma::kSide : 0;
      y += x == 0 ? Chroma::kSide : 0;
      if (y >= whole.height) return;
      prepare(x, y);
    }
  }

 private:
  static WD_DEVICE int component() { return static_cast<int>(thread_index() % Luma::kLanes / Chroma::kLanes); }

  // In each half of the tile's lanes, the first two are for the lists of luma, and the next two for that half's chroma.
  static WD_DEVICE int lane_for(bool chroma, int list) { return (chroma ? 2 : 0) + list; }

  // For the luma, and the square of chroma at (x, y).
  WD_DEVICE void prepare(int x, int y) {
    const InterBlock& block = view_.block();
    const InterTile tile = view_.tile();
    const bool chroma = (thread_index() & 2) != 0;
    const auto wanted = static_cast<int>(thread_index() & 1);
    const int list = kRefined || block.ref[wanted] >= 0 ? wanted : 1 - wanted;
    const BlockPlane<Sample> plane(view_.picture(), block, chroma, component());
    const PlanePiece whole = plane.piece_of(tile);
    const int side = chroma ? Chroma::kSide : kSide;
    Mv mv = block.mv[list];
    Mv moved{};
    if (kRefined && (block.flags & InterBlock::kDmvr) != 0) {
      mv = inter::refined_mv(block, list, view_.picture().dmvr_offsets[inter::refinement_unit(block, tile.x, tile.y)]);
      // Samples repeat only at the edges of the whole.
      moved = plane.whole_samples_between(block.mv[list], mv);
      if (moved.x < 0 ? x > 0 : x + side < whole.width) moved.x = 0;
      if (moved.y < 0 ? y > 0 : y + side < whole.height) moved.y = 0;
    }
    fetch_ =
        plane.fetch(list, whole.part(x, y, side), mv, moved, Margins::of_filter(chroma ? Chroma::kTaps : Luma::kTaps),
                    (block.flags & InterBlock::kHalfSampleFilter) != 0 ? inter::kHalfSampleFilterSet : 0);
    if (!kRefined) weight_ = plane.weight(list);
  }

  [[nodiscard]] WD_DEVICE bool takes_bdof() const {
    if (!kRefined) return false;
    const InterBlock& block = view_.block();
    if ((block.flags & InterBlock::kBdof) == 0) return false;
    return (block.flags & InterBlock::kDmvr) == 0 ||
           view_.picture().dmvr_allows_bdof[inter::refinement_unit(block, view_.tile().x, view_.tile().y)] != 0;
  }

  template <class T>
  [[nodiscard]] WD_DEVICE PlanePiece part(bool chroma, int x, int y) const {
    return view_.plane(chroma, 0).piece_of(view_.tile()).part(x, y, T::kSide);
  }

  template <class T>
  WD_DEVICE Patch<T::kRows> predict_list(bool chroma, const Fetch& fetch, const PlanePiece& piece,
                                         typename T::Shared& shared) const {
    const int width = piece.width + T::kTaps - 1;
    shared.window.template load<Sample, T::kLanes>(fetch, width, [&] { return view_.plane(chroma, 0).columns(); });
    if constexpr (kRefined) shared.window.template repeat_edge<T::kLanes>(fetch, width);
    return interpolate<T, Sample>(fetch, view_.plane(chroma, 0).depth(), piece.height, shared);
  }

  template <class T>
  WD_DEVICE void predict_part(bool chroma, int x, int y, typename T::Shared& shared) const {
    const auto of_list = [&](int value, int list) {
      return __shfl_sync(group_mask(T::kLanes), value, lane_for(chroma, list), T::kLanes);
    };
    const PlanePiece size = part<T>(chroma, x, y);
    const inter::Weighting mean = inter::blend_weighting(4, view_.plane(chroma, 0).depth());
    const InterBlock& block = view_.block();
    const bool geometric = !kRefined && block.kind == InterKind::kGeometric;
    const Patch<T::kRows> samples = weigh_lists<T::kRows>(
        kRefined || block.ref[0] >= 0, kRefined || block.ref[1] >= 0,
        kRefined ? mean.offset : of_list(weight_.offset, 0), kRefined ? mean.shift : of_list(weight_.shift, 0),
        [&](int list, Patch<T::kRows>& sums) {
          const Patch<T::kRows> patch =
              predict_list<T>(chroma, fetch_.template of_lane<T::kLanes>(lane_for(chroma, list)), size, shared);
          if (geometric)
            return view_.plane(chroma, 0).template add_partition<T>(part<T>(chroma, x, y), list, patch, sums);
          add_weighted(kRefined ? mean.weight[0] : of_list(weight_.weight, list), patch, sums);
        });
    view_.plane(chroma, component()).template store<T>(part<T>(chroma, x, y), samples);
  }

  WD_DEVICE void predict_with_bdof() const {
    const PlanePiece size = part<Luma>(false, 0, 0);
    const int depth = view_.plane(false, 0).depth();
    const auto predict_flow = [&](int list) {
      const Fetch fetch = fetch_.template of_lane<Luma::kLanes>(lane_for(false, list));
      const Patch<2> values = predict_list<Luma>(false, fetch, size, shared_.luma);
      return FlowPatch{values, flow_gradients<Luma>(values, fetch, depth, size.width, size.height, shared_.luma)};
    };
    const FlowPatch first = predict_flow(0);
    const FlowPatch second = predict_flow(1);
    const Patch<2> samples = apply_bdof<Luma>(first, second, depth, size.width, size.height);
    view_.plane(false, 0).template store<Luma>(part<Luma>(false, 0, 0), samples);
  }

  const TileView<Sample>& view_;
  Shared& shared_;
  // For the plane and list that this lane stands for.
  Fetch fetch_{};
  ListWeight weight_{};
};

// ---------------------------------------------------------------------------------------------------------------------
// Tiles that go by 4x4 pieces: those that are affine, or have a scaled reference

using AffineLuma = Team<inter::kAffineSide, 1, inter::kLumaTaps - 2>;
using AffineChroma = Team<inter::kAffineSide, 1, inter::kChromaTaps>;
constexpr int kSubBlockLanes = AffineLuma::kLanes;

// A warp's.
struct SubBlockShared {
  union TeamShared {
    AffineLuma::Shared luma;
    AffineChroma::Shared chroma;
    ScaledRows scaled;

    template <class T>
    WD_DEVICE typename T::Shared& of() {
      if constexpr (T::kTaps == inter::kChromaTaps) {
        return chroma;
      } else {
        return luma;
      }
    }
  } teams[kWarpSize / kSubBlockLanes];
  ProfMotion prof[kSmallTilesPerWarp];
};

// Without kScaled, the block is affine.
template <bool kScaled, typename Sample>
class SubBlockPredictor {
 public:
  // `lanes` share the tile.
  WD_DEVICE SubBlockPredictor(const TileView<Sample>& view, int lanes, SubBlockShared& shared)
      : view_(view), lanes_(lanes), shared_(shared) {}

  WD_DEVICE void predict() const {
    if (is_affine()) prof().derive(view_.block(), &model(0), lane(), lanes_);
    group_sync(lanes_);
    predict_plane<AffineLuma>();
    if (view_.picture().format.planes() > 1) predict_plane<AffineChroma>();
  }

 private:
  static constexpr int kSide = inter::kAffineSide;
  template <class T>
  static constexpr bool kChroma = T::kTaps == inter::kChromaTaps;

  [[nodiscard]] WD_DEVICE int lane() const { return static_cast<int>(thread_index()) & (lanes_ - 1); }
  [[nodiscard]] WD_DEVICE bool is_affine() const { return !kScaled || view_.block().kind == InterKind::kAffine; }
  [[nodiscard]] WD_DEVICE const AffineModel& model(int list) const {
    return view_.picture().view.affine[view_.block().extra + list];
  }
  [[nodiscard]] WD_DEVICE ProfMotion& prof() const {
    return shared_.prof[(thread_index() & (kWarpSize - lanes_)) / kLanesPerSmallTile];
  }
  [[nodiscard]] WD_DEVICE auto& team_shared() const {
    return shared_.teams[thread_index() % kWarpSize / kSubBlockLanes];
  }
  template <class T>
  [[nodiscard]] WD_DEVICE BlockPlane<Sample> plane() const {
    return view_.plane(kChroma<T>, static_cast<int>(thread_index() / kSubBlockLanes % 2));
  }

  // The teams take the pieces in turn, a Cb piece and then the Cr piece at its place.
  template <class T>
  WD_DEVICE void predict_plane() const {
    constexpr int kLog2Lanes = kChroma<T> ? 3 : 2;  // at one place
    const PlanePiece whole = plane<T>().piece_of(view_.tile());
    const int log2_across = whole.width > 2 * kSide ? 2 : (whole.width > kSide ? 1 : 0);
    const int end = (whole.height + kSide - 1) >> 2 << log2_across;
    WD_NO_UNROLL
    for (int i = lane() >> kLog2Lanes; i < end; i += lanes_ >> kLog2Lanes) {
      const auto piece = [&] {
        return plane<T>()
            .piece_of(view_.tile())
            .part((i & ((1 << log2_across) - 1)) * kSide, (i >> log2_across) * kSide, kSide);
      };
      if (kScaled && piece().width <= 0) continue;
      const Patch<1> samples = kScaled ? predict_scaled<T>(piece()) : predict_affine<T>(piece());
      plane<T>().template store<T>(piece(), samples);
    }
  }

  template <class T>
  [[nodiscard]] WD_DEVICE Fetch affine_fetch(int list, const PlanePiece& piece) const {
    const BlockPlane<Sample> own = plane<T>();
    return own.fetch(list, {piece.x, piece.y, kSide, kSide}, own.sub_block_mv(list, piece), {},
                     Margins::of_filter(T::kTaps), inter::kAffineFilterSet);
  }

  template <class T>
  [[nodiscard]] WD_DEVICE Patch<1> interpolate_affine(int list, const Fetch& fetch) const {
    auto& shared = team_shared().template of<T>();
    const int depth = plane<T>().depth();
    shared.window.template load<Sample, T::kLanes>(fetch, T::kReach, [&] { return plane<T>().columns(); });
    Patch<1> patch = interpolate<T, Sample>(fetch, depth, kSide, shared);
    if (!kChroma<T> && model(list).optical_flow != 0) {
      prof().apply(list, T::y(), flow_gradients<T>(patch, fetch, depth, kSide, kSide, shared), depth, patch);
    }
    return patch;
  }

  // Two lanes of the team prepare a list each.
  template <class T>
  [[nodiscard]] WD_DEVICE Patch<1> predict_affine(const PlanePiece& piece) const {
    const InterBlock& block = view_.block();
    const auto wanted = static_cast<int>(thread_index() % 2);
    const int own_list = block.ref[wanted] >= 0 ? wanted : 1 - wanted;
    const Fetch own = affine_fetch<T>(own_list, piece);
    const ListWeight weight = plane<T>().weight(own_list);
    return weigh_lists<1>(
        block.ref[0] >= 0, block.ref[1] >= 0, weight.offset, weight.shift, [&](int list, Patch<1>& sums) {
          const Patch<1> patch = interpolate_affine<T>(list, own.of_lane<T::kLanes>(list));
          add_weighted(__shfl_sync(group_mask(T::kLanes), weight.weight, list, T::kLanes), patch, sums);
        });
  }

  template <class T>
  [[nodiscard]] WD_DEVICE Patch<1> predict_scaled(const PlanePiece& piece) const {
    const InterBlock& block = view_.block();
    const auto interpolate_list = [&](int list) {
      if (!kChroma<T> && is_affine() && model(list).optical_flow != 0) {
        return interpolate_affine<T>(list, affine_fetch<T>(list, piece));
      }
      const BlockPlane<Sample> own = plane<T>();
      const bool affine = is_affine();
      inter::Sampling sampling = own.sampling(list, affine ? piece.x : 0, affine ? piece.y : 0,
                                              affine ? own.sub_block_mv(list, piece) : view_.block().mv[list]);
      sampling.x.skip(affine ? 0 : piece.x);
      sampling.y.skip(affine ? 0 : piece.y);
      constexpr int kTaps = kChroma<T> ? inter::kChromaTaps : inter::kLumaTaps;
      return interpolate_scaled<kTaps, Sample>(own.reference(list), sampling, own.depth(), team_shared().scaled);
    };
    const ListWeight common = plane<T>().weight(0);
    return weigh_lists<1>(block.ref[0] >= 0, block.ref[1] >= 0, common.offset, common.shift,
                          [&](int list, Patch<1>& sums) {
                            const Patch<1> patch = interpolate_list(list);
                            if (view_.block().kind == InterKind::kGeometric)
                              return plane<T>().template add_partition<T>(piece, list, patch, sums);
                            add_weighted(plane<T>().weight(list).weight, patch, sums);
                          });
  }

  const TileView<Sample>& view_;
  const int lanes_;
  SubBlockShared& shared_;
};

// ---------------------------------------------------------------------------------------------------------------------

// WorkRanges::inter in one row. Each range starts a new warp.
struct TileSchedule {
  static constexpr int kRanges = 16;
  static_assert(kRanges >= kInterPaths * kInterSizes);

  uint32_t first_warp[kRanges];
  Range tiles[kRanges];
};

union WarpShared {
  TileTeams<kSmallSide>::Shared small[kSmallTilesPerWarp];
  TileTeams<kInterTileSide>::Shared large;
  SubBlockShared sub_blocks;
};

// For sm_80 and sm_100, ptxas spills at 64 registers. They get 80 and 72, and an occupancy of 37 % and 43 %.
#if defined(__CUDA_ARCH__) && (__CUDA_ARCH__ == 800 || __CUDA_ARCH__ / 100 == 10)
#define WD_INTER_BOUNDS __launch_bounds__(kThreads, __CUDA_ARCH__ == 800 ? 6 : 7)
#else
#define WD_INTER_BOUNDS WD_BOUNDS(kThreads)
#endif

template <typename Sample>
__global__ void WD_INTER_BOUNDS inter_kernel(const __grid_constant__ Batch<TileSchedule> batch) {
  WD_SHARED(WarpShared[kWarps], shared);
  const unsigned warp_in_block = warp_index();
  WarpShared& own = shared[warp_in_block];
  const DevicePicture& picture = batch.own().picture;
  const TileSchedule& schedule = batch.own().plan;
  const uint32_t warp = blockIdx.x * kWarps + warp_in_block;
  unsigned range = 0;
  WD_UNROLL
  for (int step = TileSchedule::kRanges / 2; step > 0; step /= 2)
    range += warp >= schedule.first_warp[range + step] ? step : 0;
  const bool is_small = range % kInterSizes == 0;
  const uint32_t place = warp - schedule.first_warp[range];
  const Range tiles = schedule.tiles[range];
  const auto path = static_cast<InterPath>(range / kInterSizes);
  const bool by_sub_blocks = path == InterPath::kAffine || path == InterPath::kScaled;
  if (!is_small && !by_sub_blocks) {
    if (tiles.begin + place >= tiles.end) return;
    const TileView<Sample> view(picture, tiles.begin + place);
    if (path == InterPath::kBdof || path == InterPath::kDmvr) {  // these are never small
      return TilePredictor<kInterTileSide, true, Sample>(view, own.large).predict();
    }
    return TilePredictor<kInterTileSide, false, Sample>(view, own.large).predict();
  }
  const uint32_t group = threadIdx.x % kWarpSize / kLanesPerSmallTile;
  const uint32_t index = tiles.begin + (is_small ? place * kSmallTilesPerWarp + group : place);
  if (index >= tiles.end) return;
  const TileView<Sample> view(picture, index);
  const int lanes = is_small ? kLanesPerSmallTile : kWarpSize;
  if (path == InterPath::kAffine) return SubBlockPredictor<false, Sample>(view, lanes, own.sub_blocks).predict();
  if (path == InterPath::kScaled) return SubBlockPredictor<true, Sample>(view, lanes, own.sub_blocks).predict();
  TilePredictor<kSmallSide, false, Sample>(view, own.small[group]).predict();
}

}  // namespace

void launch_inter(const BatchLaunch& work) {
  const auto prepare = [](const PictureLaunch& own, TileSchedule& schedule) {
    uint32_t warps = 0;
    for (int i = 0; i < TileSchedule::kRanges; ++i) {
      if (i < kInterPaths * kInterSizes) schedule.tiles[i] = own.ranges.inter[i / kInterSizes][i % kInterSizes];
      schedule.first_warp[i] = warps;
      warps += divide_up(size_of(schedule.tiles[i]), i % kInterSizes == 0 ? kSmallTilesPerWarp : 1);
    }
    return dim3(divide_up(warps, kWarps));
  };
  if (work.sample_bytes() == 1) return launch_batch<inter_kernel<uint8_t>, TileSchedule>(work, kThreads, prepare);
  launch_batch<inter_kernel<uint16_t>, TileSchedule>(work, kThreads, prepare);
}

}  // namespace warpdec::WD_GPU
