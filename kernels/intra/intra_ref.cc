#include "kernels/intra/intra_ref.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>

#include "kernels/intra/prediction_ref.h"
#include "kernels/lmcs/lmcs_ref.h"
#include "kernels/transform/transform_ref.h"

namespace warpdec::intra {
namespace {

constexpr int kIntraPlanar = 0;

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
      case InOrderKind::kPcm: return copy_pcm_samples();
      case InOrderKind::kResidual: return;
    }
  }

  void add_residual(const Ctu& ctu) const {
    const uint16_t index = block_.residual[plane_ == 2 ? 1 : 0];
    if (index == InOrderBlock::kNoResidual) return;
    std::array<int32_t, 64 * 64> residual;
    block_residual_ref(picture_, picture_.transforms[ctu.transforms.begin + index], plane_, residual.data());
    const bool scaled = site().has(InOrderBlock::kScaleResidual);
    const int x_luma = block_.x << parameters_.format.shift_x(plane_),
              y_luma = block_.y << parameters_.format.shift_y(plane_);
    const int scale = scaled ? chroma_scale_ref(parameters_, ctu, planes_, x_luma, y_luma) : 0;
    fill([&](int x, int y) {
      const int32_t coded = residual[place(x, y)];
      const int64_t sum = int64_t{at(x, y)} + (scaled ? scale_chroma_residual_ref(coded, scale, depth_) : coded);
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
    ref::predict_vvc(site(), kIntraPlanar, planar);
    const int weight = int{block_.mode};
    fill([&](int x, int y) { return (weight * planar[x][y] + (4 - weight) * at(x, y) + 2) >> 2; });
  }

  void copy_block() const {
    fill([&](int x, int y) { return *planes_[plane_].template at<Sample>(block_.source.x + x, block_.source.y + y); });
  }

  // What lies so many bytes after the block's first word.
  template <typename T>
  [[nodiscard]] T read(size_t offset) const {
    T value;
    std::memcpy(&value, reinterpret_cast<const char*>(&picture_.words[block_.first_word]) + offset, sizeof(value));
    return value;
  }
  [[nodiscard]] size_t sample_count() const { return size_t{1} << (block_.log2_width + block_.log2_height); }

  // H.265 8.4.4.1.
  void copy_pcm_samples() const {
    const size_t first = plane_ == 2 ? sample_count() : 0;
    fill([&](int x, int y) { return read<uint16_t>(2 * (first + place(x, y))) << block_.mode; });
  }

  // H.266 8.4.5.3. PaletteHeader says how the packet holds it.
  void paint_palette() const {
    struct Escape {
      uint32_t place, palette_escape_val;
    };
    constexpr int64_t kEscapeScale[6] = {40, 45, 51, 57, 64, 72};  // levelScale
    const size_t indices_at = sizeof(PaletteHeader), escapes_at = indices_at + (sample_count() + 3) / 4 * 4;
    const size_t start = plane_ == 2 ? escapes_at + read<PaletteHeader>(0).escape_count * sizeof(Escape) : 0;
    const auto header = read<PaletteHeader>(start);
    fill([&](int x, int y) { return header.entries[read<uint8_t>(start + indices_at + place(x, y))]; });
    for (size_t i = 0; i < header.escape_count; ++i) {
      const auto escape = read<Escape>(start + escapes_at + i * sizeof(Escape));
      const int64_t tmp_val = ((escape.palette_escape_val * kEscapeScale[header.qp % 6] << (header.qp / 6)) + 32) >> 6;
      const int width = 1 << block_.log2_width;
      at(escape.place % width, escape.place / width) = static_cast<Sample>(std::min<int64_t>(tmp_val, max_value_));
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
      const bool is_chroma = (block.flags & InOrderBlock::kChroma) != 0;
      for (int plane = is_chroma ? 1 : 0; plane <= (is_chroma ? 2 : 0); ++plane) {
        const BlockPlane<Sample> part(picture, planes, block, plane);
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
