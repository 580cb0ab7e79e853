// From coded levels to scaled coefficients: H.266 8.7.3, H.265 8.6.3.
#pragma once

#include <cstdint>
#include <cstring>

#include "kernels/packets.h"

namespace warpdec {

// levelScale; the second row is for blocks whose area is no power of 4.
WD_TABLE uint8_t kLevelScale[2][6] = {{40, 45, 51, 57, 64, 72}, {57, 64, 72, 80, 90, 102}};
inline constexpr int kFlatFactor = 16;

// Saturates to the range -limit - 1 to limit.
template <typename T>
WD_HD constexpr int32_t saturate(T value, int32_t limit) {
  return static_cast<int32_t>(clip3<T>(-limit - 1, limit, value));
}

// Rounds halves up. shift is at least 1.
template <typename T>
WD_HD constexpr T round_shift(T value, int shift) {
  return (value + (T{1} << (shift - 1))) >> shift;
}

// log2TransformRange. In HEVC it follows the depth of each plane.
WD_HD int transform_range(const PictureParameters& parameters, int plane) {
  if (parameters.codec == Codec::kVvc || parameters.extended_precision == 0) return parameters.log2_transform_range;
  return clip3(15, 22, parameters.format.depth(plane) + 6);
}

WD_HD bool is_transformed(const TransformBlock& block) { return block.horizontal < Transform::kSkip; }

WD_HD bool is_summed(const TransformBlock& block) {
  return (block.flags & (TransformBlock::kSumAlongRows | TransformBlock::kSumDownColumns)) != 0;
}

struct Level {
  int32_t value;
  int x, y;
};

// The block's coefficient number `index`.
WD_HD Level read_level(const PictureView& picture, const TransformBlock& block, int index) {
  const bool extended = picture.parameters->extended_precision != 0;
  const uint32_t* word = &picture.words[block.first_word + (extended ? 2 * index : index)];
  Coefficient coefficient;
  memcpy(&coefficient, word, sizeof coefficient);
  return {extended ? static_cast<int32_t>(word[1]) : coefficient.level, coefficient.x, coefficient.y};
}

// Scales the levels of one block.
struct Scaler {
  int32_t scale;  // levelScale << (qP / 6)
  int shift;      // bdShift
  int32_t limit;  // CoeffMax
  const ScalingMatrix* matrix;
  int log2_width, log2_height;

  WD_HD Scaler(const PictureView& picture, const TransformBlock& block)
      : matrix(block.matrix == TransformBlock::kFlatMatrix ? nullptr : &picture.matrices[block.matrix]),
        log2_width(block.log2_width),
        log2_height(block.log2_height) {
    const PictureParameters& parameters = *picture.parameters;
    const int range = transform_range(parameters, block.plane);
    const int dependent = (block.flags & TransformBlock::kDependentQuantisation) != 0 ? 1 : 0;
    const bool vvc_skip = parameters.codec == Codec::kVvc && block.horizontal == Transform::kSkip;
    const int log2_area = log2_width + log2_height;
    const unsigned qp = block.qp + dependent;
    scale = kLevelScale[vvc_skip ? 0 : log2_area & 1][qp % 6] << (qp / 6);
    shift = vvc_skip ? 10 : parameters.format.depth(block.plane) + (log2_area + 1) / 2 + 10 - range + dependent;
    limit = (1 << range) - 1;
  }

  // m[x][y]
  [[nodiscard]] WD_HD int factor(int x, int y) const {
    if (matrix == nullptr) return kFlatFactor;
    if ((x | y) == 0) return matrix->dc;
    return matrix->factor[(y << matrix->log2_size >> log2_height) * 8 + (x << matrix->log2_size >> log2_width)];
  }

  [[nodiscard]] WD_HD int32_t operator()(int32_t level, int x, int y) const {
    return saturate(round_shift(int64_t{saturate(level, limit)} * scale * factor(x, y), shift), limit);
  }
};

// What an untransformed block's scaled coefficients are shifted right by, or left where it is negative. In HEVC it is
// bdShift - tsShift of 8.6.2.
WD_HD int skip_shift(const PictureParameters& parameters, const TransformBlock& block) {
  if (parameters.codec == Codec::kVvc) return 0;
  return transform_range(parameters, block.plane) - parameters.format.depth(block.plane) - block.log2_width;
}

WD_HD int32_t apply_skip_shift(int32_t coefficient, int shift) {
  return shift > 0 ? round_shift(coefficient, shift) : coefficient * (1 << -shift);
}

}  // namespace warpdec
