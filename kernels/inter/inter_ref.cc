// The decoding process for inter blocks, H.266 8.5.6 and 8.5.7, and H.265 8.5.3.3.
#include "kernels/inter/inter_ref.h"

#include <algorithm>
#include <array>
#include <optional>
#include <span>

#include "kernels/inter/motion_ref.h"
#include "kernels/inter/prediction_ref.h"
#include "kernels/lmcs/lmcs_ref.h"

namespace warpdec::inter::ref {
namespace {

// predSamplesL0 and predSamplesL1, each where its predFlag is set.
using Predictions = std::array<std::optional<BlockArray>, 2>;

class InterBlockDecoding {
 public:
  InterBlockDecoding(const PictureView& picture, const InterBlock& block, const Planes* references,
                     const Planes& target)
      : picture_(picture),
        parameters_(*picture.parameters),
        format_(parameters_.format),
        slice_(picture.slices[block.slice]),
        block_(block),
        references_(references),
        target_(target) {}

  // With DMVR or BDOF, a block is cut into sub-blocks of at most 16x16.
  void decode_translation(DmvrOffset* offsets) const {
    const bool is_cut = has(InterBlock::kDmvr) || has(InterBlock::kBdof);
    const int sb_width = is_cut ? std::min<int>(block_.width, 16) : block_.width;
    const int sb_height = is_cut ? std::min<int>(block_.height, 16) : block_.height;
    uint32_t next_offset = block_.extra;
    for (int y = block_.y; y < block_.y + block_.height; y += sb_height) {
      for (int x = block_.x; x < block_.x + block_.width; x += sb_width) {
        const SubBlock luma{0, x, y, sb_width, sb_height};
        std::array<Mv, 2> ref_mv = {block_.mv[0], block_.mv[1]};
        bool sb_bdof_flag = has(InterBlock::kBdof);
        if (has(InterBlock::kDmvr)) {
          const auto [d_mv, dmvr_sad] = refine_motion(block_, reference(0, 0), reference(1, 0), luma);
          offsets[next_offset++] = {static_cast<int8_t>(d_mv.x), static_cast<int8_t>(d_mv.y)};
          ref_mv = {moved(ref_mv[0], d_mv.x, d_mv.y), moved(ref_mv[1], -d_mv.x, -d_mv.y)};
          if (dmvr_sad < 2 * sb_width * sb_height) sb_bdof_flag = false;
        }
        for (int c_idx = 0; c_idx < format_.planes(); ++c_idx) {
          const SubBlock sub_block = in_component(luma, c_idx);
          const Predictions pred = predict(sub_block, ref_mv);
          const bool uses_bdof = sb_bdof_flag && c_idx == 0;
          store(sub_block,
                uses_bdof ? apply_bdof(pred[0].value(), pred[1].value(), format_.luma_depth) : weigh(sub_block, pred));
        }
      }
    }
  }

  // Sub-blocks are 4x4 in every colour component.
  void decode_affine(int c_idx) const {
    const SubBlock whole = in_component(luma_block(), c_idx);
    for (int y_sb_idx = 0; y_sb_idx < whole.height / 4; ++y_sb_idx) {
      for (int x_sb_idx = 0; x_sb_idx < whole.width / 4; ++x_sb_idx) {
        const SubBlock sub_block{c_idx, whole.x + 4 * x_sb_idx, whole.y + 4 * y_sb_idx, 4, 4};
        Predictions pred;
        for (int list = 0; list < 2; ++list) {
          if (block_.ref[list] >= 0) pred[list] = predict_affine(list, sub_block, x_sb_idx, y_sb_idx);
        }
        store(sub_block, weigh(sub_block, pred));
      }
    }
  }

  // 8.5.7.1 and 8.5.7.2.
  void decode_geometric(int c_idx) const {
    const SubBlock whole = in_component(luma_block(), c_idx);
    const BlockArray pred_a = interpolate(0, whole, block_.mv[0]), pred_b = interpolate(1, whole, block_.mv[1]);
    const GeometricSplit split(block_);
    const int shift1 = std::max(5, 17 - format_.depth(c_idx)), offset1 = 1 << (shift1 - 1);
    BlockArray pb_samples(whole.width, whole.height);
    pb_samples.fill([&](int x, int y) {
      const int w_value = split.weight(x << format_.shift_x(c_idx), y << format_.shift_y(c_idx));
      return (pred_a(x, y) * w_value + pred_b(x, y) * (8 - w_value) + offset1) >> shift1;
    });
    store(whole, pb_samples);
  }

 private:
  [[nodiscard]] bool has(InterBlock::Flag flag) const { return (block_.flags & flag) != 0; }
  [[nodiscard]] SubBlock luma_block() const { return {0, block_.x, block_.y, block_.width, block_.height}; }
  [[nodiscard]] ReferencePicture reference(int list, int c_idx) const {
    return {picture_, block_, references_, list, c_idx};
  }

  [[nodiscard]] SubBlock in_component(const SubBlock& luma, int c_idx) const {
    const int shift_x = format_.shift_x(c_idx), shift_y = format_.shift_y(c_idx);
    return {c_idx, luma.x >> shift_x, luma.y >> shift_y, luma.width >> shift_x, luma.height >> shift_y};
  }

  static Mv moved(Mv mv, int dx, int dy) {
    return {std::clamp(mv.x + dx, -(1 << 17), (1 << 17) - 1), std::clamp(mv.y + dy, -(1 << 17), (1 << 17) - 1)};
  }

  [[nodiscard]] BlockArray interpolate(int list, const SubBlock& sub_block, Mv mv) const {
    return interpolate_samples(parameters_, block_, list, reference(list, sub_block.c_idx), sub_block, mv);
  }

  [[nodiscard]] Predictions predict(const SubBlock& sub_block, const std::array<Mv, 2>& mv) const {
    Predictions pred;
    for (int list = 0; list < 2; ++list) {
      if (block_.ref[list] >= 0) pred[list] = interpolate(list, sub_block, mv[list]);
    }
    return pred;
  }

  [[nodiscard]] BlockArray predict_affine(int list, const SubBlock& sub_block, int x_sb_idx, int y_sb_idx) const {
    const AffineModel& model = picture_.affine[block_.extra + list];
    if (sub_block.c_idx != 0) {
      const int sub_width = 1 << format_.shift_x(1), sub_height = 1 << format_.shift_y(1);
      return interpolate(list, sub_block, affine_chroma_mv(model, block_, x_sb_idx, y_sb_idx, sub_width, sub_height));
    }
    const BlockArray pred = interpolate(list, sub_block, affine_luma_mv(model, block_, x_sb_idx, y_sb_idx));
    return model.optical_flow != 0 ? apply_prof(model, pred, format_.luma_depth) : pred;
  }

  // 8.5.6.6, before the clip. DMVR and BDOF come with equal weights only.
  [[nodiscard]] BlockArray weigh(const SubBlock& sub_block, const Predictions& pred) const {
    const bool is_refined = has(InterBlock::kDmvr) || has(InterBlock::kBdof);
    BlockArray pb_samples(sub_block.width, sub_block.height);
    if (has(InterBlock::kExplicitWeights) && !is_refined) {
      weigh_explicitly(sub_block.c_idx, pred, pb_samples);
    } else {
      weigh_by_default(format_.depth(sub_block.c_idx), is_refined ? 4 : block_.bcw_weight, pred, pb_samples);
    }
    return pb_samples;
  }

  // 8.5.6.6.2.
  static void weigh_by_default(int bit_depth, int w1, const Predictions& pred, BlockArray& pb_samples) {
    const int shift1 = prediction_bits(bit_depth), shift2 = shift1 + 1;
    if (!pred[0] || !pred[1]) {
      const BlockArray& only = pred[pred[0] ? 0 : 1].value();
      return pb_samples.fill([&](int x, int y) { return (only(x, y) + (1 << (shift1 - 1))) >> shift1; });
    }
    const BlockArray &l0 = pred[0].value(), &l1 = pred[1].value();
    pb_samples.fill([&](int x, int y) {
      if (w1 == 4) return (l0(x, y) + l1(x, y) + (1 << (shift2 - 1))) >> shift2;
      return ((8 - w1) * l0(x, y) + w1 * l1(x, y) + (1 << (shift2 + 1))) >> (shift2 + 2);
    });
  }

  // 8.5.6.6.3.
  void weigh_explicitly(int c_idx, const Predictions& pred, BlockArray& pb_samples) const {
    const int log2_wd = slice_.log2_weight_denominator[c_idx == 0 ? 0 : 1] + prediction_bits(format_.depth(c_idx));
    std::array<int, 2> w{}, o{};
    for (int list = 0; list < 2; ++list) {
      if (!pred[list]) continue;
      const Weight& entry = picture_.weights[slice_.first_weight + 16 * list + block_.ref_idx[list]];
      w[list] = entry.weight[c_idx];
      o[list] = entry.offset[c_idx];
    }
    if (!pred[0] || !pred[1]) {
      const int list = pred[0] ? 0 : 1;
      const BlockArray& only = pred[list].value();
      return pb_samples.fill(
          [&](int x, int y) { return ((only(x, y) * w[list] + (1 << (log2_wd - 1))) >> log2_wd) + o[list]; });
    }
    const BlockArray &l0 = pred[0].value(), &l1 = pred[1].value();
    pb_samples.fill([&](int x, int y) {
      return (l0(x, y) * w[0] + l1(x, y) * w[1] + (o[0] + o[1] + 1) * (1 << log2_wd)) >> (log2_wd + 1);
    });
  }

  void store(const SubBlock& sub_block, const BlockArray& pb_samples) const {
    const SampleArray picture(format_, target_, sub_block.c_idx);
    const bool is_mapped = sub_block.c_idx == 0 && slice_.lmcs != 0;
    for (int y = 0; y < sub_block.height; ++y) {
      for (int x = 0; x < sub_block.width; ++x) {
        const int sample = picture.clip1(pb_samples(x, y));
        picture.set(sub_block.x + x, sub_block.y + y, is_mapped ? map_luma_ref(parameters_, sample) : sample);
      }
    }
  }

  const PictureView& picture_;
  const PictureParameters& parameters_;
  const FrameFormat& format_;
  const SliceParameters& slice_;
  const InterBlock& block_;
  const Planes* references_;
  const Planes& target_;
};

}  // namespace
}  // namespace warpdec::inter::ref

namespace warpdec {

void predict_inter_ref(const PictureView& picture, const Planes* references, const Planes& target,
                       DmvrOffset* offsets) {
  for (const InterBlock& block : std::span(picture.inter.data, picture.inter.size)) {
    if (block.kind == InterKind::kBlockCopy) continue;  // an InOrderBlock does that
    const inter::ref::InterBlockDecoding decoding(picture, block, references, target);
    if (block.kind == InterKind::kTranslation) decoding.decode_translation(offsets);
    for (int c_idx = 0; c_idx < picture.parameters->format.planes(); ++c_idx) {
      if (block.kind == InterKind::kAffine) decoding.decode_affine(c_idx);
      if (block.kind == InterKind::kGeometric) decoding.decode_geometric(c_idx);
    }
  }
}

}  // namespace warpdec
