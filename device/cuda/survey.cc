#include "device/cuda/survey.h"

#include <algorithm>
#include <array>
#include <span>

#include "device/cuda/work_classes.h"
#include "kernels/alf/alf.h"

namespace warpdec::WD_GPU {
namespace {

template <typename T>
std::span<const T> all(ListView<T> list) {
  return {list.data, list.size};
}

// Lays the ranges end to end from `begin`, and returns where they stop.
uint32_t lay_out(std::span<Range> ranges, const uint32_t* counts, uint32_t begin) {
  for (Range& range : ranges) {
    range = {begin, begin + *counts++};
    begin = range.end;
  }
  return begin;
}

WorkRanges count_work(const PictureView& picture) {
  std::array<uint32_t, kInterClasses + 1> tiles{};
  for (const InterBlock& block : all(picture.inter))
    tiles[inter_class(block, *picture.parameters)] += tile_count(block);
  std::array<uint32_t, kTransformClasses + 1> transforms{};
  for (const TransformBlock& block : all(picture.transforms)) ++transforms[transform_class(block)];

  WorkRanges ranges{};
  uint32_t end = 0;
  for (int path = 0; path < kInterPaths; ++path) end = lay_out(ranges.inter[path], &tiles[path * kInterSizes], end);
  lay_out(ranges.triples, &transforms[kTransformSizes], lay_out(ranges.transforms, transforms.data(), 0));
  return ranges;
}

}  // namespace

Survey survey_picture(const PictureView& picture) {
  Survey survey{count_work(picture), false, false, false, false};
  for (const SliceParameters& slice : all(picture.slices)) {
    survey.lmcs |= slice.lmcs != 0;
    survey.deblocking |= slice.deblock != 0;
  }
  for (const Ctu& ctu : all(picture.ctus)) {
    for (const SaoParameters& sao : ctu.sao) survey.sao |= sao.type != SaoParameters::kOff;
    survey.alf |= uses_alf(alf_of(*picture.parameters, ctu));
  }
  return survey;
}

void order_wavefront(const PictureParameters& parameters, uint32_t* ctus) {
  const int columns = parameters.ctu_columns;
  const int rows = parameters.ctu_rows;
  for (int diagonal = 0; diagonal < columns + 2 * (rows - 1); ++diagonal) {
    for (int row = std::max(0, (diagonal - columns + 2) / 2); row < rows && 2 * row <= diagonal; ++row) {
      *ctus++ = row * columns + diagonal - 2 * row;
    }
  }
}

}  // namespace warpdec::WD_GPU
