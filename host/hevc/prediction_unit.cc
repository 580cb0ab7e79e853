// The syntax of inter coding units, H.265 7.3.8.6 and 7.3.8.9.
#include <bit>

#include "host/hevc/ctu_parser.h"
#include "host/hevc/prediction_syntax.h"

namespace warpdec::hevc {
namespace {

// In quarters of the coding unit's side.
struct Part {
  uint8_t x, y, width, height;
  uint8_t flags;
};

struct Layout {
  int count;
  std::array<Part, 4> parts;
};

constexpr Layout rows(uint8_t first) {
  return {2, {{{0, 0, 4, first, 0}, {0, first, 4, static_cast<uint8_t>(4 - first), PredictionSyntax::kSecondOfRows}}}};
}

constexpr Layout columns(uint8_t first) {
  return {2,
          {{{0, 0, first, 4, 0}, {first, 0, static_cast<uint8_t>(4 - first), 4, PredictionSyntax::kSecondOfColumns}}}};
}

// By Partition.
constexpr std::array<Layout, 8> kLayouts = {
    Layout{1, {{{0, 0, 4, 4, 0}}}},
    rows(2),
    columns(2),
    Layout{4, {{{0, 0, 2, 2, 0}, {2, 0, 2, 2, 0}, {0, 2, 2, 2, 0}, {2, 2, 2, 2, 0}}}},
    rows(1),
    rows(3),
    columns(1),
    columns(3)};

}  // namespace

void CtuParser::inter_unit() {
  const Partition partition = inter_partition();
  const Layout& layout = kLayouts[static_cast<int>(partition)];
  const int shift = cu_.log2_size - 2;
  bool merged = false;
  for (const Part& part : std::span(layout.parts).first(layout.count)) {
    InterBlock& block = add_inter_block(cu_.x + (part.x << shift), cu_.y + (part.y << shift), part.width << shift,
                                        part.height << shift);
    merged = bin(contexts_.merge_flag) != 0;
    if (merged) {
      merged_block(block, part.flags);
    } else {
      predicted_block(block);
    }
  }
  merged = merged && partition == Partition::kWhole;
  cu_.flags |= merged ? TransformUnit::kMerged : 0;
  const Square whole = {cu_.x, cu_.y, cu_.log2_size};
  if (!merged && bin(contexts_.root_cbf) == 0) {
    add_unit(whole, all_planes_);
    return;
  }
  cu_.max_transform_depth = sps_.max_transform_depth_inter;
  cu_.forces_split = cu_.max_transform_depth == 0 && partition != Partition::kWhole;  // interSplitFlag
  transform_tree(whole, 0, kCodedCb | kCodedCr);
}

// H.265 9.3.3.7.
CtuParser::Partition CtuParser::inter_partition() {
  if (bin(contexts_.part_mode[0]) != 0) return Partition::kWhole;
  const bool in_rows = bin(contexts_.part_mode[1]) != 0;
  if (cu_.log2_size == sps_.log2_min_cb_size) {
    if (in_rows) return Partition::kRows;
    return cu_.log2_size == 3 || bin(contexts_.part_mode[2]) != 0 ? Partition::kColumns : Partition::kQuarters;
  }
  if (!sps_.amp || bin(contexts_.part_mode[3]) != 0) return in_rows ? Partition::kRows : Partition::kColumns;
  if (decoder_.bypass()) return in_rows ? Partition::kThinBottom : Partition::kThinRight;
  return in_rows ? Partition::kThinTop : Partition::kThinLeft;
}

InterBlock& CtuParser::add_inter_block(int x, int y, int width, int height) {
  InterBlock& block = *packet_.inter.extend(1);
  block.x = static_cast<uint16_t>(x);
  block.y = static_cast<uint16_t>(y);
  block.width = static_cast<uint8_t>(width);
  block.height = static_cast<uint8_t>(height);
  block.kind = InterKind::kTranslation;
  block.flags = 0;
  block.slice = slice_index_;
  block.bcw_weight = 4;
  block.gpm_partition = 0;
  return block;
}

void CtuParser::merged_block(InterBlock& block, unsigned flags) {
  int index = 0;
  if (slice_->merge_candidates > 1 && bin(contexts_.merge_idx) != 0) {
    index = 1 + decoder_.bypass_unary(slice_->merge_candidates - 2);
  }
  block.extra = std::bit_cast<uint32_t>(
      PredictionSyntax{static_cast<uint8_t>(flags | PredictionSyntax::kMerge), static_cast<uint8_t>(index), 0, 0});
}

void CtuParser::predicted_block(InterBlock& block) {
  constexpr unsigned kBothLists = 3;
  unsigned lists = 1;  // a bit for each
  if (slice_->type == SliceType::kB) {
    const bool may_use_both = block.width + block.height != 12;
    const int depth = sps_.log2_ctb_size - cu_.log2_size;
    lists =
        may_use_both && bin(contexts_.inter_pred_idc[depth]) != 0 ? kBothLists : 1 + bin(contexts_.inter_pred_idc[4]);
  }
  PredictionSyntax syntax{};
  for (int list = 0; list < 2; ++list) {
    block.ref_idx[list] = kUnusedList;
    block.mv[list] = {};
    if ((lists >> list & 1) == 0) continue;
    block.ref_idx[list] = static_cast<uint8_t>(reference_index(slice_->list_size[list]));
    if (list == 0 || lists != kBothLists || !slice_->mvd_l1_zero) block.mv[list] = motion_difference();
    syntax.mvp_flags |= bin(contexts_.mvp_flag) << list;
  }
  block.extra = std::bit_cast<uint32_t>(syntax);
}

int CtuParser::reference_index(int count) {
  int index = 0;
  for (; index < 2; ++index) {
    if (index == count - 1 || bin(contexts_.ref_idx[index]) == 0) return index;
  }
  return index + decoder_.bypass_unary(count - 3);
}

// In 1/16 samples, like the vectors that it is added to.
Mv CtuParser::motion_difference() {
  std::array<uint32_t, 2> magnitude = {bin(contexts_.mvd_greater0), bin(contexts_.mvd_greater0)};
  for (uint32_t& value : magnitude) {
    if (value != 0) value += bin(contexts_.mvd_greater1);
  }
  const auto component = [&](uint32_t value) {
    if (value == 0) return 0;
    if (value > 1) value += exp_golomb(1);
    return static_cast<int32_t>(value) * (decoder_.bypass() ? -4 : 4);
  };
  return {component(magnitude[0]), component(magnitude[1])};
}

}  // namespace warpdec::hevc
