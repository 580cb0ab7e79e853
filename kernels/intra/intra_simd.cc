#include "kernels/intra/intra_simd.h"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <type_traits>

#include "kernels/intra/cclm.h"
#include "kernels/intra/chroma_scaling.h"
#include "kernels/intra/mip.h"
#include "kernels/intra/palette.h"
#include "kernels/intra/predict.h"
#include "kernels/intra/reference_line.h"
#include "kernels/transform/transform_simd.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/intra/intra_simd.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/intra/cclm-inl.h"
#include "kernels/intra/mip-inl.h"
#include "kernels/intra/predict-inl.h"
#include "kernels/intra/reference_line-inl.h"
#include "kernels/intra/small_block-inl.h"
#include "kernels/intra/write_back-inl.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::intra::HWY_NAMESPACE {
namespace {

constexpr int kMaxArea = kMaxSide * kMaxSide;

template <typename Lane>
HWY_NOINLINE void paint_palette(const Palette& palette, int area, int max_value, Lane* packed) {
  const Tag<Lane> d;
  const hn::Rebind<uint8_t, Tag<Lane>> bytes;
  Lane entries[32];
  for (int i = 0; i < 32; ++i) entries[i] = static_cast<Lane>(palette.entry(i));
  for (int i = 0; i < area; i += kLanes<Lane>) {
    const auto index = hn::PromoteTo(d, hn::LoadN(bytes, palette.indices() + i, area - i));
    hn::Store(Lookup<Lane>(index, 32)(entries), d, packed + i);
  }
  for (int i = 0; i < palette.escape_count(); ++i) {
    packed[palette.escape_place(i)] = static_cast<Lane>(palette.escape_sample(i, max_value));
  }
}

// Reconstructs the blocks of one CTU.
template <typename Sample, typename Lane>
class InOrderPass {
 public:
  InOrderPass(const PictureView& picture, const Ctu& ctu, const Planes& planes)
      : picture_(picture),
        parameters_(*picture.parameters),
        ctu_(ctu),
        planes_(planes),
        transforms_(picture.transforms.data + ctu.transforms.begin),
        routines_(residual_routines(parameters_)),
        residuals_fit_lanes_(has_wide_residuals(parameters_) == (sizeof(Lane) == 4)) {}

  void run() {
    const InOrderBlock* end = picture_.in_order.data + ctu_.in_order.end;
    for (const InOrderBlock* block = picture_.in_order.data + ctu_.in_order.begin; block != end; ++block) {
      if (has(*block, InOrderBlock::kChroma)) {
        reconstruct<2>(*block);
      } else {
        reconstruct<1>(*block);
      }
    }
  }

 private:
  template <int kPlanes>
  HWY_INLINE void reconstruct(const InOrderBlock& block) {
    // Residuals come first: they wait for no earlier block, so they overlap its tail.
    Lane* residuals[2] = {residual_of(block, 0), nullptr};
    if constexpr (kPlanes == 2) {
      const bool shared = block.residual[1] == block.residual[0] && residuals[0] != nullptr;
      residuals[1] = shared ? residual_[1] : residual_of(block, 1);
      if (has(block, InOrderBlock::kScaleResidual)) scale(block, residuals);
    }
    if (block.kind == InOrderKind::kResidual || block.kind == InOrderKind::kBlockCopy) {
      for (int i = 0; i < kPlanes; ++i) copy(block, kPlanes - 1 + i, residuals[i]);
      return;
    }
    predict<kPlanes>(block);
    for (int i = 0; i < kPlanes; ++i) store(block, kPlanes - 1 + i, residuals[i]);
  }

  [[nodiscard]] int depth(int plane) const { return parameters_.format.depth(plane); }
  [[nodiscard]] int max_value(int plane) const { return (1 << depth(plane)) - 1; }
  [[nodiscard]] Rows<Sample> rows(int plane, int x, int y) const {
    return {planes_[plane].template at<Sample>(x, y), planes_[plane].template stride<Sample>()};
  }
  [[nodiscard]] Rows<Sample> corner(const InOrderBlock& block, int plane) const {
    return rows(plane, block.x - 1 - block.ref_line, block.y - 1 - block.ref_line);
  }
  static int area(const InOrderBlock& block) { return 1 << (block.log2_width + block.log2_height); }

  // A joint residual also fills residual_[1].
  HWY_INLINE Lane* residual_of(const InOrderBlock& block, int index) {
    if (block.residual[index] == InOrderBlock::kNoResidual) return nullptr;
    const TransformBlock& transform = transforms_[block.residual[index]];
    if (HWY_LIKELY(residuals_fit_lanes_)) {
      routines_.compute(picture_, transform, residual_[index], residual_[1]);
    } else {
      compute_and_convert(transform, index);
    }
    return residual_[index];
  }

  HWY_NOINLINE void compute_and_convert(const TransformBlock& transform, int index) {
    alignas(64) std::conditional_t<sizeof(Lane) == 2, int32_t, int16_t> other[2][kMaxArea];
    routines_.compute(picture_, transform, other[0], other[1]);
    const bool joint = transform.joint_chroma != 0 && (transform.flags & TransformBlock::kColourTransform) == 0;
    for (int part = 0; part < (joint ? 2 : 1); ++part) {
      std::transform(other[part], other[part] + (1 << (transform.log2_width + transform.log2_height)),
                     residual_[part == 0 ? index : 1], [](int32_t value) {
                       return static_cast<Lane>(clip3<int32_t>(std::numeric_limits<int16_t>::min(),
                                                               std::numeric_limits<int16_t>::max(), value));
                     });
    }
  }

  HWY_INLINE void scale(const InOrderBlock& block, Lane* const (&residuals)[2]) {
    int& factor = chroma_scales_[quarter_of(parameters_, block)];
    if (factor < 0) factor = derive_chroma_scale<Sample>(parameters_, ctu_, block, planes_[0]);
    for (Lane* residual : residuals) {
      if (residual != nullptr) scale_residual(residual, area(block), factor, depth(1));
    }
  }

  HWY_NOINLINE void copy(const InOrderBlock& block, int plane, Lane* residual) {
    const bool in_place = block.kind == InOrderKind::kResidual;
    if (in_place && residual == nullptr) return;
    const Rows<Sample> to = rows(plane, block.x, block.y);
    write_back(block, in_place ? to : rows(plane, block.source.x, block.source.y), residual, max_value(plane), to);
  }

  HWY_NOINLINE void store(const InOrderBlock& block, int plane, Lane* residual) {
    write_back(block, Rows<Lane>{packed_[plane >> 1], 1 << block.log2_width}, residual, max_value(plane),
               rows(plane, block.x, block.y));
  }

  template <int kPlanes>
  HWY_INLINE void predict(const InOrderBlock& block) {
    if (block.kind == InOrderKind::kIntra || block.kind == InOrderKind::kCombined) {
      if (!predict_small<kPlanes>(block)) predict_any_size(block);
      if (block.kind == InOrderKind::kCombined) combine(block);
    } else if (block.kind == InOrderKind::kLinearModel) {
      predict_from_luma<Lane, Sample>(parameters_, planes_, block, packed_[0], packed_[1]);
    } else if (block.kind == InOrderKind::kMatrix) {
      for (int i = 0; i < kPlanes; ++i)
        predict_by_matrix<Lane, Sample>(parameters_, planes_[kPlanes - 1 + i], block, packed_[i]);
    } else {
      unpack(block);
    }
  }

  HWY_NOINLINE void unpack(const InOrderBlock& block) {
    for (int i = 0; i < plane_count(block); ++i) {
      if (block.kind == InOrderKind::kPalette) {
        paint_palette(Palette(picture_, block, i != 0), area(block), max_value(first_plane(block)), packed_[i]);
      } else {
        for (int place = 0; place < area(block); ++place) {
          packed_[i][place] = static_cast<Lane>(pcm_sample(picture_, block, i != 0, place));
        }
      }
    }
  }

  // Returns whether the block suits SmallBlock.
  template <int kPlanes>
  HWY_NOINLINE HWY_FLATTEN bool predict_small(const InOrderBlock& block) {
    if constexpr (kHoldsSides<Lane>) {
      const Prediction p = describe(parameters_, block);
      const Decoded decoded(parameters_.codec, block);
      if (!decoded.regular || !is_small(p, decoded) || (kPlanes == 2 && p.smooth)) return false;
      Rows<Sample> corners[kPlanes];
      for (int i = 0; i < kPlanes; ++i) corners[i] = corner(block, kPlanes - 1 + i);
      SmallBlock<Lane, kPlanes> small(p);
      small.gather(decoded, corners);
      const auto emit = [this](int plane, int first, Vector<Lane> value)
                            HWY_ATTR { hn::Store(value, Tag<Lane>(), packed_[plane] + first); };
      if (p.mode == kPlanar) {
        small.template predict_flat<true>(emit);
      } else if (p.mode == kDc) {
        small.template predict_flat<false>(emit);
      } else if (kPlanes == 1 && parameters_.codec == Codec::kVvc) {
        small.template predict_angular<true>(splat<Lane>(max_value(0)), emit);
      } else {
        small.template predict_angular<false>(splat<Lane>(max_value(kPlanes - 1)), emit);
      }
      return true;
    }
    return false;
  }

  HWY_NOINLINE HWY_FLATTEN void predict_any_size(const InOrderBlock& block) {
    const Prediction p = describe(parameters_, block);
    const Decoded decoded(parameters_.codec, block);
    const LinePlan plan(parameters_.codec, decoded, p);
    const int first = first_plane(block);
    for (int plane = first; plane <= 2 * first; ++plane) {
      if (HWY_LIKELY(decoded.regular)) {
        const Rows<Sample> start = corner(block, plane);
        gather_regular(plan, start.first, start.stride, sides_);
      } else {
        gather_irregular<Lane, Sample>(parameters_, block, plan, planes_[plane], sides_);
      }
      if (p.smooth) smooth_line(p, plan, may_smooth_strongly(parameters_, block), depth(first), sides_, smooth_);
      predict_from_line(p, p.smooth ? smooth_ : sides_, max_value(first), packed_[plane >> 1]);
    }
  }

  HWY_NOINLINE void combine(const InOrderBlock& block) {
    for (int i = 0; i < plane_count(block); ++i) {
      const Rows<Sample> inter = rows(first_plane(block) + i, block.x, block.y);
      for_each_run<Lane>(block, CombineRun<Lane, Sample>{inter, {packed_[i], 1 << block.log2_width}, block.mode});
    }
  }

  Sides<Lane> sides_;
  Sides<Lane> smooth_;
  alignas(64) Lane packed_[2][kMaxArea + 4 * kSlack];
  alignas(64) Lane residual_[2][kMaxArea + 4 * kSlack];
  const PictureView& picture_;
  const PictureParameters& parameters_;
  const Ctu& ctu_;
  const Planes& planes_;
  const TransformBlock* transforms_;
  const ResidualRoutines routines_;
  int chroma_scales_[4] = {-1, -1, -1, -1};  // by quarter, once known
  const bool residuals_fit_lanes_;
};

template <typename Sample, typename Lane>
HWY_NOINLINE void run_pass(const PictureView& picture, const Ctu& ctu, const Planes& planes) {
  InOrderPass<Sample, Lane>(picture, ctu, planes).run();
}

}  // namespace

void reconstruct_ctu(const PictureView& picture, const Ctu& ctu, const Planes& planes) {
  const FrameFormat& format = picture.parameters->format;
  if (format.sample_bytes() == 1) return run_pass<uint8_t, int16_t>(picture, ctu, planes);
  if (greatest(format.luma_depth, format.chroma_depth) <= 10) return run_pass<uint16_t, int16_t>(picture, ctu, planes);
  run_pass<uint16_t, int32_t>(picture, ctu, planes);
}

}  // namespace warpdec::intra::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace warpdec::intra {
HWY_EXPORT(reconstruct_ctu);
}  // namespace warpdec::intra

namespace warpdec {

void reconstruct_in_order_simd(const PictureView& picture, uint32_t ctu, const Planes& planes) {
  using namespace intra;
  const Ctu& packet = picture.ctus[ctu];
  if (packet.in_order.begin != packet.in_order.end) HWY_DYNAMIC_DISPATCH(reconstruct_ctu)(picture, packet, planes);
}

}  // namespace warpdec
#endif
