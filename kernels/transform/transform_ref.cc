#include "kernels/transform/transform_ref.h"

#include <algorithm>
#include <array>

#include "kernels/transform/basis.h"
#include "kernels/transform/lfnst.h"
#include "kernels/transform/plane_mixing.h"

namespace warpdec {
namespace {

constexpr int kMaxSamples = 64 * 64;

// A block's values, in packed rows.
struct Grid {
  int32_t* values;
  int width, height;

  Grid(int32_t* storage, const TransformBlock& block)
      : values(storage), width(1 << block.log2_width), height(1 << block.log2_height) {}
  [[nodiscard]] int size() const { return width * height; }
  int32_t& operator()(int x, int y) const { return values[y * width + x]; }
};

template <typename Visit>
void for_each_position(const Grid& grid, Visit visit) {
  for (int y = 0; y < grid.height; ++y) {
    for (int x = 0; x < grid.width; ++x) visit(x, y);
  }
}

// BDPCM and RDPCM.
void accumulate(const TransformBlock& block, const Grid& grid, int32_t limit) {
  const int dx = (block.flags & TransformBlock::kSumAlongRows) != 0 ? 1 : 0;
  const int dy = 1 - dx;
  for_each_position(grid, [&](int x, int y) {
    if (x >= dx && y >= dy) grid(x, y) = saturate(int64_t{grid(x, y)} + grid(x - dx, y - dy), limit);
  });
}

void scale(const Scaler& scaler, const Grid& grid) {
  for_each_position(grid, [&](int x, int y) {
    if (grid(x, y) != 0) grid(x, y) = scaler(grid(x, y), x, y);
  });
}

void inverse_lfnst(const Lfnst& lfnst, const Grid& grid, int32_t limit) {
  std::array<int64_t, 16> input{};
  for_each_position(grid, [&](int x, int y) {
    if (const int index = lfnst.input_at(x, y); index >= 0) input[index] = grid(x, y);
    grid(x, y) = 0;
  });
  for (int y = 0; y < lfnst.side; ++y) {
    for (int x = 0; x < lfnst.side; ++x) {
      const int output = lfnst.output_at(x, y);
      if (output == LfnstSources::kNone) continue;
      int64_t sum = 0;
      for (int i = 0; i < lfnst.inputs; ++i) sum += input[i] * lfnst.weight(i, output);
      grid(x, y) = saturate(round_shift(sum, kLfnstShift), limit);
    }
  }
}

// H.266 8.7.4.4 on one row or column, whose values are `step` apart.
void transform_line(Transform transform, int log2_size, int32_t* line, int step, int shift, int32_t limit) {
  const int size = 1 << log2_size;
  std::array<int64_t, 64> sums;
  std::fill_n(sums.begin(), size, 0);
  for (int frequency = 0; frequency < std::min(size, kMaxFrequencies); ++frequency) {
    const int64_t coefficient = line[frequency * step];
    if (coefficient == 0) continue;
    const int8_t* basis = basis_function(transform, log2_size, frequency);
    for (int i = 0; i < size; ++i) sums[i] += coefficient * basis[i];
  }
  for (int i = 0; i < size; ++i) line[i * step] = saturate(round_shift(sums[i], shift), limit);
}

void inverse_transform(const PictureParameters& parameters, const TransformBlock& block, const Grid& grid,
                       int32_t coefficient_limit) {
  const StageShifts shifts = stage_shifts(parameters, block);
  const int32_t limit = residual_limit(parameters);
  for (int x = 0; x < std::min(grid.width, kMaxFrequencies); ++x) {
    transform_line(block.vertical, block.log2_height, &grid(x, 0), grid.width, shifts.vertical,
                   shifts.clips_between ? coefficient_limit : limit);
  }
  for (int y = 0; y < grid.height; ++y) {
    transform_line(block.horizontal, block.log2_width, &grid(0, y), 1, shifts.horizontal, limit);
  }
}

// H.266 8.7.2 and H.265 8.6.2: the residual that a block's own coefficients give.
void coded_residual(const PictureView& picture, const TransformBlock& block, int32_t* residual) {
  const PictureParameters& parameters = *picture.parameters;
  const Grid grid(residual, block);
  const Scaler scaler(picture, block);
  std::fill_n(residual, grid.size(), 0);
  for (int i = 0; i < block.count; ++i) {
    const Level level = read_level(picture, block, i);
    grid(level.x, level.y) = saturate(level.value, scaler.limit);
  }
  if (is_transformed(block)) {
    scale(scaler, grid);
    if (block.lfnst != 0) inverse_lfnst(Lfnst(block), grid, scaler.limit);
    inverse_transform(parameters, block, grid, scaler.limit);
    return;
  }

  const bool scaled = block.horizontal == Transform::kSkip;
  const int shift = scaled ? skip_shift(parameters, block) : 0;
  const int32_t limit = residual_limit(parameters);
  if (is_summed(block) && parameters.codec == Codec::kVvc) accumulate(block, grid, scaler.limit);
  if (scaled) scale(scaler, grid);
  for (int i = 0; i < grid.size(); ++i) residual[i] = saturate(apply_skip_shift(residual[i], shift), limit);
  if ((block.flags & TransformBlock::kRotate) != 0) std::reverse(residual, residual + grid.size());
  if (is_summed(block) && parameters.codec == Codec::kHevc) accumulate(block, grid, limit);
}

void triple_residual(const PictureView& picture, const TransformBlock* triple, int plane, const Grid& grid) {
  int32_t coded[3][kMaxSamples];
  for (int i = 0; i < 3; ++i) coded_residual(picture, triple[i], coded[i]);
  for (int i = 0; i < grid.size(); ++i) {
    int32_t mixed[3] = {coded[0][i], coded[1][i], coded[2][i]};
    mix_triple(*picture.parameters, triple, mixed);
    grid.values[i] = mixed[plane];
  }
}

template <typename Sample>
void add_to_plane(const PictureView& picture, const TransformBlock& block, int plane, const Planes& planes) {
  int32_t residual[kMaxSamples];
  block_residual_ref(picture, block, plane, residual);
  const Grid grid(residual, block);
  const int peak = (1 << picture.parameters->format.depth(plane)) - 1;
  for_each_position(grid, [&](int x, int y) {
    Sample& sample = *planes[plane].at<Sample>(block.x + x, block.y + y);
    sample = static_cast<Sample>(clip3(0, peak, sample + grid(x, y)));
  });
}

void add_block_residual(const PictureView& picture, const TransformBlock& block, const Planes& planes) {
  const auto add = picture.parameters->format.sample_bytes() == 1 ? add_to_plane<uint8_t> : add_to_plane<uint16_t>;
  add(picture, block, block.plane, planes);
  if (gives_both_chroma_planes(block)) add(picture, block, 2, planes);
}

}  // namespace

void block_residual_ref(const PictureView& picture, const TransformBlock& block, int plane, int32_t* residual) {
  const PictureParameters& parameters = *picture.parameters;
  const Grid grid(residual, block);
  if (is_in_triple(block)) {
    triple_residual(picture, &block - block.plane, plane, grid);
    return;
  }
  coded_residual(picture, block, residual);
  if (block.joint_chroma == 0) return;
  for (int i = 0; i < grid.size(); ++i) {
    residual[i] = joint_chroma_residual(residual[i], block.joint_chroma, plane, parameters.joint_chroma_sign,
                                        residual_limit(parameters));
  }
}

void add_residuals_ref(const PictureView& picture, const Planes& planes) {
  for (uint32_t i = 0; i < picture.transforms.size; ++i) {
    const TransformBlock& block = picture.transforms[i];
    if ((block.flags & TransformBlock::kDeferred) == 0) add_block_residual(picture, block, planes);
  }
}

}  // namespace warpdec
