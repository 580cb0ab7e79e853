// Scaling and transformation, H.266 8.7.2 to 8.7.4 and H.265 8.6.2 to 8.6.6.
//
// The standards leave open what a residual beyond its range becomes. Here each step saturates, as precision.h says.
#include "kernels/transform/transform_ref.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <span>

#include "kernels/sample_array_ref.h"
#include "kernels/transform/basis.h"
#include "kernels/transform/lfnst_tables.h"
#include "kernels/transform/precision.h"

namespace warpdec {
namespace {

using ResidualStorage = std::array<int32_t, 64 * 64>;

// (value + (1 << (shift - 1))) >> shift
int64_t shift_rounded(int64_t value, int shift) { return (value + (int64_t{1} << (shift - 1))) >> shift; }

int32_t clip_residual(const PictureParameters& parameters, int64_t value) {
  return static_cast<int32_t>(std::clamp<int64_t>(value, -residual_limit(parameters) - 1, residual_limit(parameters)));
}

// Takes one block from its levels to its residual, in place in packed rows.
class ResidualDecoding {
 public:
  ResidualDecoding(const PictureView& picture, const TransformBlock& block, int32_t* values)
      : picture_(picture),
        parameters_(*picture.parameters),
        block_(block),
        values_(values),
        width_(1 << block.log2_width),
        height_(1 << block.log2_height),
        bit_depth_(parameters_.format.depth(block.plane)),
        is_vvc_(parameters_.codec == Codec::kVvc),
        log2_range_(!is_vvc_ && parameters_.extended_precision != 0 ? std::max(15, bit_depth_ + 6)
                                                                    : parameters_.log2_transform_range) {}

  void decode() const {
    read_levels();
    if (block_.horizontal == Transform::kSkip || block_.horizontal == Transform::kBypass) return decode_untransformed();
    scale();
    if (block_.lfnst != 0) transform_low_frequencies();
    transform();
  }

 private:
  [[nodiscard]] bool has(TransformBlock::Flag flag) const { return (block_.flags & flag) != 0; }
  [[nodiscard]] int32_t& at(int x, int y) const { return values_[y * width_ + x]; }
  // To CoeffMin and CoeffMax.
  [[nodiscard]] int32_t clip_coefficient(int64_t value) const {
    return static_cast<int32_t>(std::clamp<int64_t>(value, -(1 << log2_range_), (1 << log2_range_) - 1));
  }

  // Replaces each value by change(x, y), in raster order.
  template <typename Change>
  void update(Change change) const {
    for (int y = 0; y < height_; ++y) {
      for (int x = 0; x < width_; ++x) at(x, y) = change(x, y);
    }
  }

  // TransCoeffLevel
  void read_levels() const {
    std::fill_n(values_, width_ * height_, 0);
    uint32_t word = block_.first_word;
    for (int i = 0; i < block_.count; ++i) {
      Coefficient coefficient{};
      std::memcpy(&coefficient, &picture_.words[word++], sizeof(coefficient));
      const bool has_own_word = parameters_.extended_precision != 0;
      at(coefficient.x, coefficient.y) =
          clip_coefficient(has_own_word ? static_cast<int32_t>(picture_.words[word++]) : coefficient.level);
    }
  }

  // m[x][y]
  [[nodiscard]] int scaling_factor(int x, int y) const {
    if (block_.matrix == TransformBlock::kFlatMatrix) return 16;
    const ScalingMatrix& matrix = picture_.matrices[block_.matrix];
    if (x == 0 && y == 0) return matrix.dc;
    const int size = 1 << matrix.log2_size;
    return matrix.factor[y * size / height_ * 8 + x * size / width_];
  }

  // H.266 8.7.3, H.265 8.6.3.
  void scale() const {
    constexpr int kLevelScales[2][6] = {{40, 45, 51, 57, 64, 72}, {57, 64, 72, 80, 90, 102}};
    const bool is_vvc_skip = is_vvc_ && block_.horizontal == Transform::kSkip;
    const int log2_sum = block_.log2_width + block_.log2_height;
    const int rect_non_ts_flag = !is_vvc_skip && log2_sum % 2 == 1 ? 1 : 0;
    const int dep_quant = has(TransformBlock::kDependentQuantisation) ? 1 : 0;
    const int bd_shift = is_vvc_skip ? 10 : bit_depth_ + rect_non_ts_flag + log2_sum / 2 + 10 - log2_range_ + dep_quant;
    const int qp = block_.qp + dep_quant;
    update([&](int x, int y) {
      if (at(x, y) == 0) return 0;
      const int64_t ls = int64_t{scaling_factor(x, y)} * kLevelScales[rect_non_ts_flag][qp % 6] << (qp / 6);
      return clip_coefficient(shift_rounded(at(x, y) * ls, bd_shift));
    });
  }

  // BDPCM and RDPCM: each value is coded as its difference from the one before it.
  [[nodiscard]] int64_t accumulated(int x, int y) const {
    if (has(TransformBlock::kSumAlongRows)) return int64_t{at(x, y)} + (x > 0 ? at(x - 1, y) : 0);
    if (has(TransformBlock::kSumDownColumns)) return int64_t{at(x, y)} + (y > 0 ? at(x, y - 1) : 0);
    return at(x, y);
  }

  void decode_untransformed() const {
    const bool is_skip = block_.horizontal == Transform::kSkip;
    if (is_vvc_) update([&](int x, int y) { return clip_coefficient(accumulated(x, y)); });
    if (is_skip) scale();
    if (has(TransformBlock::kRotate)) std::reverse(values_, values_ + width_ * height_);
    if (is_vvc_) return;
    const int ts_shift = 5 + block_.log2_width, bd_shift = 5 + log2_range_ - bit_depth_;
    update([&](int x, int y) {
      return clip_residual(parameters_,
                           is_skip ? shift_rounded(at(x, y) * (int64_t{1} << ts_shift), bd_shift) : at(x, y));
    });
    update([&](int x, int y) { return clip_residual(parameters_, accumulated(x, y)); });
  }

  // LFNST, H.266 8.7.4.1 and 8.7.4.2.
  void transform_low_frequencies() const {
    // DiagScanOrder of a 4x4 block, as x and y.
    constexpr int kScan[16][2] = {{0, 0}, {0, 1}, {1, 0}, {0, 2}, {1, 1}, {2, 0}, {0, 3}, {1, 2},
                                  {2, 1}, {3, 0}, {1, 3}, {2, 2}, {3, 1}, {2, 3}, {3, 2}, {3, 3}};
    const bool is_large = width_ >= 8 && height_ >= 8;
    const int out_size = is_large ? 48 : 16, lfnst_size = is_large ? 8 : 4;
    const int non_zero_size = (width_ == 4 && height_ == 4) || (width_ == 8 && height_ == 8) ? 8 : 16;
    const int8_t* matrix = is_large ? kLfnst48[block_.lfnst - 1] : kLfnst16[block_.lfnst - 1];

    std::array<int32_t, 48> v{};
    for (int i = 0; i < out_size; ++i) {
      int64_t sum = 0;
      for (int j = 0; j < non_zero_size; ++j) sum += int64_t{matrix[j * out_size + i]} * at(kScan[j][0], kScan[j][1]);
      v[i] = clip_coefficient((sum + 64) >> 7);
    }
    const auto output = [&](int x, int y) {
      if (x >= lfnst_size || y >= lfnst_size) return 0;
      return y < 4 ? v[x + y * lfnst_size] : (x < 4 ? v[32 + x + (y - 4) * 4] : 0);
    };
    update([&](int x, int y) { return has(TransformBlock::kLfnstTranspose) ? output(y, x) : output(x, y); });
  }

  // H.266 8.7.4.4, on a column or row whose values lie `step` apart. finish() takes each sum to its place.
  template <typename Finish>
  static void transform_list(Transform type, int log2_size, int32_t* list, int step, Finish finish) {
    const int size = 1 << log2_size;
    std::array<int64_t, 64> y{};
    for (int j = 0; j < std::min(size, 32); ++j) {
      const int64_t x_j = list[j * step];
      const int8_t* trans_matrix = basis_function(type, log2_size, j);
      for (int i = 0; i < size && x_j != 0; ++i) y[i] += trans_matrix[i] * x_j;
    }
    for (int i = 0; i < size; ++i) list[i * step] = finish(y[i]);
  }

  // H.266 8.7.4.1 and H.265 8.6.4.2, with the last shift of 8.7.2 and 8.6.2.
  void transform() const {
    const bool has_two_stages = width_ > 1 && height_ > 1;
    const int bd_shift = (has_two_stages ? 5 : 6) + log2_range_ - bit_depth_;
    const auto after_first = [&](int64_t e) { return clip_coefficient((e + 64) >> 7); };
    const auto after_last = [&](int64_t r) { return clip_residual(parameters_, shift_rounded(r, bd_shift)); };
    if (width_ == 1) return transform_list(block_.vertical, block_.log2_height, values_, 1, after_last);
    for (int x = 0; x < width_ && has_two_stages; ++x) {
      transform_list(block_.vertical, block_.log2_height, &at(x, 0), width_, after_first);
    }
    for (int y = 0; y < height_; ++y) transform_list(block_.horizontal, block_.log2_width, &at(0, y), 1, after_last);
  }

  const PictureView& picture_;
  const PictureParameters& parameters_;
  const TransformBlock& block_;
  int32_t* const values_;
  const int width_, height_;  // nTbW and nTbH
  const int bit_depth_;
  const bool is_vvc_;
  const int log2_range_;  // log2TransformRange
};

// H.266 8.7.2: what the one coded residual gives to Cb or Cr.
int32_t from_joint_residual(const PictureParameters& parameters, int tu_c_res_mode, int c_idx, int32_t res) {
  const int coded_c_idx = tu_c_res_mode == 3 ? 2 : 1;
  if (c_idx == coded_c_idx) return res;
  const int64_t with_sign = int64_t{parameters.joint_chroma_sign} * res;
  return clip_residual(parameters, tu_c_res_mode == 2 ? with_sign : with_sign >> 1);
}

// H.266 8.7.4.6.
std::array<int32_t, 3> undo_colour_transform(int bit_depth, std::array<int32_t, 3> r) {
  for (int32_t& value : r) value = std::clamp(value, -(1 << (bit_depth + 1)), (1 << (bit_depth + 1)) - 1);
  auto [r_y, r_cb, r_cr] = r;
  const int32_t tmp = r_y - (r_cb >> 1);
  r_y = tmp + r_cb;
  r_cb = tmp - (r_cr >> 1);
  r_cr += r_cb;
  return {r_y, r_cb, r_cr};
}

// H.265 8.6.6.
int32_t predict_from_luma(const PictureParameters& parameters, int res_scale_val, int32_t r_y, int32_t r) {
  const int64_t at_chroma_depth =
      (r_y * (int64_t{1} << parameters.format.chroma_depth)) >> parameters.format.luma_depth;
  return clip_residual(parameters, r + ((res_scale_val * at_chroma_depth) >> 3));
}

// Of three blocks, Y, Cb and Cr, whose residuals depend on each other.
void decode_mixed_residual(const PictureView& picture, const TransformBlock* blocks, int c_idx,
                           std::span<int32_t> out) {
  const PictureParameters& parameters = *picture.parameters;
  ResidualStorage coded[3];
  for (int i = 0; i < 3; ++i) ResidualDecoding(picture, blocks[i], coded[i].data()).decode();
  for (size_t i = 0; i < out.size(); ++i) {
    std::array<int32_t, 3> r = {coded[0][i], coded[1][i], coded[2][i]};
    if ((blocks[0].flags & TransformBlock::kCrossComponent) != 0) {
      out[i] = c_idx == 0 ? r[0] : predict_from_luma(parameters, blocks[c_idx].cross_scale, r[0], r[c_idx]);
      continue;
    }
    if (const int mode = blocks[1].joint_chroma; mode != 0) {
      r = {r[0], from_joint_residual(parameters, mode, 1, r[1]), from_joint_residual(parameters, mode, 2, r[1])};
    }
    out[i] = undo_colour_transform(parameters.format.luma_depth, r)[c_idx];
  }
}

bool mixes_components(const TransformBlock& block) {
  return (block.flags & (TransformBlock::kColourTransform | TransformBlock::kCrossComponent)) != 0;
}

void add_residual(const PictureView& picture, const TransformBlock& block, int c_idx, const Planes& planes) {
  ResidualStorage residual;
  block_residual_ref(picture, block, c_idx, residual.data());
  const SampleArray rec(picture.parameters->format, planes, c_idx);
  const int width = 1 << block.log2_width, height = 1 << block.log2_height;
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      rec.set(block.x + x, block.y + y, rec.clip1(rec(block.x + x, block.y + y) + residual[y * width + x]));
    }
  }
}

}  // namespace

void block_residual_ref(const PictureView& picture, const TransformBlock& block, int plane, int32_t* residual) {
  const std::span samples(residual, size_t{1} << (block.log2_width + block.log2_height));
  if (mixes_components(block)) return decode_mixed_residual(picture, &block - block.plane, plane, samples);
  ResidualDecoding(picture, block, residual).decode();
  if (block.joint_chroma == 0) return;
  for (int32_t& sample : samples) sample = from_joint_residual(*picture.parameters, block.joint_chroma, plane, sample);
}

void add_residuals_ref(const PictureView& picture, const Planes& planes) {
  for (const TransformBlock& block : std::span(picture.transforms.data, picture.transforms.size)) {
    if ((block.flags & TransformBlock::kDeferred) != 0) continue;
    add_residual(picture, block, block.plane, planes);
    if (block.joint_chroma != 0 && !mixes_components(block)) add_residual(picture, block, 2, planes);
  }
}

}  // namespace warpdec
