#include "kernels/intra/intra_ref.h"

#include <algorithm>
#include <array>
#include <cstdint>

#include "kernels/intra/cclm.h"
#include "kernels/intra/chroma_scaling.h"
#include "kernels/intra/ciip.h"
#include "kernels/intra/mip.h"
#include "kernels/intra/palette.h"
#include "kernels/intra/predict.h"
#include "kernels/intra/reference_line.h"
#include "kernels/transform/transform_ref.h"

namespace warpdec::intra {
namespace {

struct Line {
  std::array<uint16_t, 2 * kLineReach + 1> samples{};
  uint16_t* corner() { return samples.data() + kLineReach; }
};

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
      case InOrderKind::kCombined: return predict_from_line();
      case InOrderKind::kMatrix: return predict_by_matrix();
      case InOrderKind::kLinearModel: return predict_from_luma();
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

  // From the bottom left to the top right, a missing sample takes the value of the one before it.
  [[nodiscard]] Line substituted_line(const Prediction& p) const {
    const int first = -p.ref_line - p.ref_height;
    const int last = p.ref_line + p.ref_width;
    const auto available = [&](int place) { return is_available(parameters_.codec, block_, place); };
    const auto sample = [&](int place) { return sample_at_place<Sample>(planes_[plane_], block_, place); };
    int found = first;
    while (found <= last && !available(found)) ++found;
    int previous = found <= last ? sample(found) : 1 << (depth_ - 1);
    Line line;
    for (int place = first; place <= last; ++place) {
      if (available(place)) previous = sample(place);
      line.corner()[place] = static_cast<uint16_t>(previous);
    }
    return line;
  }

  [[nodiscard]] Line reference_line(const Prediction& p) const {
    Line line = substituted_line(p);
    if (!p.smooth) return line;
    const bool strong = may_smooth_strongly(parameters_, block_) && is_flat(line.corner(), depth_);
    Line filtered;
    for (int place = -p.ref_height; place <= p.ref_width; ++place) {
      filtered.corner()[place] = static_cast<uint16_t>(smoothed(p, line.corner(), strong, place));
    }
    return filtered;
  }

  void predict_from_line() const {
    const Prediction p = describe(parameters_, block_);
    Line line = reference_line(p);
    int sum = 0;
    for (int x = 0; x < dc_columns(p); ++x) sum += above_of(p, line.corner(), x);
    for (int y = 0; y < dc_rows(p); ++y) sum += left_of(p, line.corner(), y);
    const int dc = dc_value(p, sum);
    fill([&](int x, int y) {
      const int predicted = predict_sample(p, line.corner(), dc, x, y, max_value_);
      return block_.kind == InOrderKind::kCombined ? ciip_blend(at(x, y), predicted, block_.mode) : predicted;
    });
  }

  void predict_by_matrix() const {
    const MipShape shape(block_);
    Line line = reference_line(describe_vvc(block_));
    std::array<int, kMipInputs> boundary{};
    for (int i = 0; i < 2 << shape.log2_boundary; ++i) boundary[i] = mip_boundary(block_, shape, line.corner(), i);
    std::array<uint16_t, 64> reduced{};
    const int size = 1 << shape.log2_size;
    for (int i = 0; i < size * size; ++i) {
      reduced[i] = static_cast<uint16_t>(mip_reduced(block_, shape, boundary.data(), i % size, i / size, depth_));
    }
    fill([&](int x, int y) { return mip_sample(block_, shape, line.corner(), reduced.data(), x, y); });
  }

  void predict_from_luma() const {
    const CollocatedLuma<Sample> luma(parameters_, planes_[0], block_);
    const CclmModels models = derive_models(luma, planes_, block_, depth_);
    const LinearModel model = plane_ == 1 ? models.cb : models.cr;
    fill([&](int x, int y) { return model(luma(x, y), max_value_); });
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
