#include "kernels/intra/intra_ref.h"

#include <algorithm>
#include <array>
#include <cstdint>

#include "kernels/intra/chroma_scaling.h"
#include "kernels/intra/palette.h"
#include "kernels/intra/prediction_ref.h"
#include "kernels/transform/transform_ref.h"

namespace warpdec::intra {
namespace {

// One plane of one InOrderBlock.
template <typename Sample>
class BlockPlane {
 public:
  BlockPlane(const PictureView& picture, const Planes& planes, const InOrderBlock& block, int plane)
      : picture_(picture),
        parameters_(*picture.parameters),
        planes_(planes),
        block_(block),
        plane_(plane),
        depth_(parameters_.format.depth(plane)),
        max_value_((1 << depth_) - 1) {}

  void predict() const {
    switch (block_.kind) {
      case InOrderKind::kIntra:
      case InOrderKind::kMatrix:
      case InOrderKind::kLinearModel: return predict_from_neighbours();
      case InOrderKind::kCombined: return blend_with_planar();
      case InOrderKind::kBlockCopy: return copy_block();
      case InOrderKind::kPalette: return paint_palette();
      case InOrderKind::kPcm:
        return fill([&](int x, int y) { return pcm_sample(picture_, block_, plane_ == 2, place(x, y)); });
      case InOrderKind::kResidual: return;
    }
  }

  void add_residual(const Ctu& ctu) const {
    const uint16_t index = block_.residual[plane_ == 2 ? 1 : 0];
    if (index == InOrderBlock::kNoResidual) return;
    std::array<int32_t, kMaxSide * kMaxSide> residual;
    block_residual_ref(picture_, picture_.transforms[ctu.transforms.begin + index], plane_, residual.data());
    const bool scaled = has(block_, InOrderBlock::kScaleResidual);
    const int scale = scaled ? derive_chroma_scale<Sample>(parameters_, ctu, block_, planes_[0]) : 0;
    fill([&](int x, int y) {
      const int32_t coded = residual[place(x, y)];
      const int64_t sum = int64_t{at(x, y)} + (scaled ? lmcs_scale_residual(coded, scale, depth_) : coded);
      return std::clamp<int64_t>(sum, 0, max_value_);
    });
  }

 private:
  [[nodiscard]] Sample& at(int x, int y) const {
    return *planes_[plane_].template at<Sample>(block_.x + x, block_.y + y);
  }
  [[nodiscard]] int place(int x, int y) const { return (y << block_.log2_width) + x; }

  template <typename Value>
  void fill(Value value) const {
    for (int y = 0; y < 1 << block_.log2_height; ++y) {
      for (int x = 0; x < 1 << block_.log2_width; ++x) at(x, y) = static_cast<Sample>(value(x, y));
    }
  }

  [[nodiscard]] ref::Site site() const { return {parameters_, planes_, block_, plane_}; }

  void predict_from_neighbours() const {
    ref::Predicted predicted;
    if (block_.kind == InOrderKind::kMatrix) {
      ref::predict_mip(site(), predicted);
    } else if (block_.kind == InOrderKind::kLinearModel) {
      ref::predict_cclm(site(), predicted);
    } else if (parameters_.codec == Codec::kVvc) {
      ref::predict_vvc(site(), block_.mode, predicted);
    } else {
      ref::predict_hevc(site(), predicted);
    }
    fill([&](int x, int y) { return predicted[x][y]; });
  }

  // CIIP, H.266 8.5.6.7. The frame holds the inter prediction.
  void blend_with_planar() const {
    ref::Predicted planar;
    ref::predict_vvc(site(), kPlanar, planar);
    const int weight = int{block_.mode};
    fill([&](int x, int y) { return (weight * planar[x][y] + (4 - weight) * at(x, y) + 2) >> 2; });
  }

  void copy_block() const {
    fill([&](int x, int y) { return *planes_[plane_].template at<Sample>(block_.source.x + x, block_.source.y + y); });
  }

  void paint_palette() const {
    const Palette palette(picture_, block_, plane_ == 2);
    fill([&](int x, int y) { return palette.entry(palette.indices()[place(x, y)]); });
    for (int i = 0; i < palette.escape_count(); ++i) {
      const int escape = palette.escape_place(i);
      at(escape & ((1 << block_.log2_width) - 1), escape >> block_.log2_width) =
          static_cast<Sample>(palette.escape_sample(i, max_value_));
    }
  }

  const PictureView& picture_;
  const PictureParameters& parameters_;
  const Planes& planes_;
  const InOrderBlock& block_;
  int plane_;
  int depth_;
  int max_value_;
};

template <typename Sample>
void reconstruct(const PictureView& picture, const Planes& planes) {
  for (uint32_t address = 0; address < picture.ctus.size; ++address) {
    const Ctu& ctu = picture.ctus[address];
    for (uint32_t index = ctu.in_order.begin; index < ctu.in_order.end; ++index) {
      const InOrderBlock& block = picture.in_order[index];
      for (int i = 0; i < plane_count(block); ++i) {
        const BlockPlane<Sample> part(picture, planes, block, first_plane(block) + i);
        part.predict();
        part.add_residual(ctu);
      }
    }
  }
}

}  // namespace
}  // namespace warpdec::intra

namespace warpdec {

void reconstruct_in_order_ref(const PictureView& picture, const Planes& planes) {
  if (picture.parameters->format.sample_bytes() == 1) {
    intra::reconstruct<uint8_t>(picture, planes);
  } else {
    intra::reconstruct<uint16_t>(picture, planes);
  }
}

}  // namespace warpdec
