#include "device/cuda/work_sort.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <span>
#include <vector>

#include "device/cuda/work_classes.h"

namespace warpdec::WD_GPU {
namespace {

// A stable counting sort of the indices in `range`, in which each takes up length(index) places. The `starts` come
// zeroed, one for each key, and end up as where each key's places begin.
template <typename Key, typename Length, typename Place>
void count_and_place(Range range, std::span<uint32_t> starts, Key key, Length length, Place place) {
  for (uint32_t i = range.begin; i < range.end; ++i) starts[key(i)] += length(i);
  std::inclusive_scan(starts.begin(), starts.end(), starts.begin());
  for (uint32_t i = range.end; i-- > range.begin;) place(i, starts[key(i)] -= length(i));
}

uint32_t one_place(uint32_t /*index*/) { return 1; }

void sort_inter(const PictureView& picture, TileRun* runs, WorkRanges& ranges) {
  std::array<uint32_t, kInterClasses + 1> starts{};
  count_and_place(
      {0, picture.inter.size}, starts, [&](uint32_t i) { return inter_class(picture.inter[i], *picture.parameters); },
      [&](uint32_t i) { return tile_count(picture.inter[i]); },
      [&](uint32_t i, uint32_t first) {
        const InterBlock& block = picture.inter[i];
        runs[i] = tile_count(block) > 0 ? TileRun{first, block.width, block.height} : TileRun{};
      });
  for (uint32_t i = 0; i < kInterClasses; ++i) {
    ranges.inter[i / kInterSizes][i % kInterSizes] = {starts[i], starts[i + 1]};
  }
}

void sort_transforms(const PictureView& picture, uint32_t* sorted, WorkRanges& ranges) {
  // Within a class: by log2_width, then by the horizontal transform, then by the use of LFNST.
  constexpr size_t kWidths = 7, kTransforms = 5, kKeysPerClass = kWidths * kTransforms * 2;
  const auto key = [&](uint32_t i) {
    const TransformBlock& block = picture.transforms[i];
    const size_t shape = transform_class(block) * kWidths + block.log2_width;
    return (shape * kTransforms + static_cast<size_t>(block.horizontal)) * 2 + (block.lfnst != 0 ? 1 : 0);
  };
  std::array<uint32_t, (kTransformClasses + 1) * kKeysPerClass> starts{};
  count_and_place({0, picture.transforms.size}, starts, key, one_place,
                  [&](uint32_t i, uint32_t at) { sorted[at] = i; });
  for (size_t i = 0; i < kTransformClasses; ++i) {
    (i < kTransformSizes ? ranges.transforms : ranges.triples)[i % kTransformSizes] = {starts[i * kKeysPerClass],
                                                                                       starts[(i + 1) * kKeysPerClass]};
  }
}

void sort_in_order(const PictureView& picture, uint32_t* sorted) {
  std::vector<uint32_t> starts;
  for (const Ctu& ctu : std::span(picture.ctus.data, picture.ctus.size)) {
    // A CTU has no more levels than blocks.
    const uint32_t levels = size_of(ctu.in_order);
    starts.assign(levels, 0);
    count_and_place(
        ctu.in_order, starts, [&](uint32_t i) { return std::min<uint32_t>(picture.in_order[i].level, levels - 1); },
        one_place, [&](uint32_t i, uint32_t at) { sorted[ctu.in_order.begin + at] = i; });
  }
}

// Only a block copy waits for a CTU that has no blocks, and always for the one to its left.
bool takes_part_in_wavefront(const PictureView& picture, uint32_t address) {
  return size_of(picture.ctus[address].in_order) > 0 ||
         (address + 1 < picture.ctus.size && (picture.ctus[address + 1].waits_for & Ctu::kLeft) != 0);
}

// Returns how many it has listed.
uint32_t order_wavefront(const PictureView& picture, uint32_t* ctus) {
  const int columns = picture.parameters->ctu_columns;
  const int rows = picture.parameters->ctu_rows;
  uint32_t count = 0;
  for (int diagonal = 0; diagonal < columns + 2 * (rows - 1); ++diagonal) {
    for (int row = std::max(0, (diagonal - columns + 2) / 2); row < rows && 2 * row <= diagonal; ++row) {
      const uint32_t address = row * columns + diagonal - 2 * row;
      if (takes_part_in_wavefront(picture, address)) ctus[count++] = address;
    }
  }
  return count;
}

}  // namespace

WorkRanges sort_work(const PictureView& picture, const SortedLists& lists) {
  WorkRanges ranges{};
  sort_inter(picture, lists.tile_runs, ranges);
  sort_transforms(picture, lists.transforms, ranges);
  sort_in_order(picture, lists.in_order);
  ranges.wavefront_ctus = order_wavefront(picture, lists.wavefront);
  return ranges;
}

}  // namespace warpdec::WD_GPU
