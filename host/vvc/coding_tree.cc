// coding_tree(), H.266 7.3.11.4: how a CTU is split, and where quantisation groups begin.
#include <algorithm>

#include "base/error.h"
#include "host/vvc/binarisations.h"
#include "host/vvc/slice_parser.h"

namespace warpdec::vvc {

// In a dual-tree slice, each area of at most 64x64 has its luma tree and then its chroma tree.
void SliceParser::read_dual_tree(const Area& area, int qt_depth) {
  if (area.x >= format_.width || area.y >= format_.height) return;
  Node node{area};
  node.qt_depth = qt_depth;
  node.subdivision = 2 * qt_depth;
  if (area.width > 64) {
    begin_quantisation_groups(node);
    for (int i = 0; i < 4; ++i) read_dual_tree(area.rows(i / 2 * 64, 64).columns(i % 2 * 64, 64), qt_depth + 1);
    return;
  }
  luma_allows_linear_model_ = true;
  node.tree = TreeType::kLuma;
  node.may_start_chroma_group = false;
  read_coding_tree(node);

  node.tree = TreeType::kChroma;
  node.may_start_luma_group = false;
  node.may_start_chroma_group = true;
  if (area.width == 64) node.linear_model = luma_allows_linear_model_ ? LinearModel::kAtRoot : LinearModel::kForbidden;
  read_coding_tree(node);
}

void SliceParser::read_coding_tree(const Node& node) {
  if (pps_.cu_qp_delta_enabled_flag || header_->cu_chroma_qp_offset_enabled_flag) begin_quantisation_groups(node);
  const Split split = read_split(node, allowed_splits(node));
  if (split == Split::kNone) {
    read_coding_unit(node);
    return;
  }
  if (node.tree == TreeType::kLuma && node.area.width == 64 && node.mtt_depth == 0 && split != Split::kQuad) {
    luma_allows_linear_model_ = false;
  }
  const ModeType mode_type = read_mode_type(node, split);
  read_children(node, split, mode_type);
  // Chroma that would have been too small stays whole, and follows its luma.
  if (node.mode_type == ModeType::kAll && mode_type == ModeType::kIntra) {
    Node chroma = node;
    chroma.tree = TreeType::kChroma;
    chroma.mode_type = mode_type;
    read_coding_unit(chroma);
  }
}

void SliceParser::begin_quantisation_groups(const Node& node) {
  if (header_->cu_chroma_qp_offset_enabled_flag && node.may_start_chroma_group &&
      node.subdivision <= header_->limits.cu_chroma_qp_offset_subdiv) {
    chroma_offset_is_due_ = true;
    emitter_.set_chroma_qp_offset(0);
  }
  if (pps_.cu_qp_delta_enabled_flag && node.may_start_luma_group &&
      node.subdivision <= header_->limits.cu_qp_delta_subdiv) {
    qp_delta_is_due_ = qp_prediction_is_due_ = true;
  }
}

// H.266 6.4.1 to 6.4.3.
[[gnu::always_inline]] inline SliceParser::AllowedSplits SliceParser::allowed_splits(const Node& node) const {
  const Area& area = node.area;
  const bool chroma = node.tree == TreeType::kChroma;
  const PartitionConstraints& limits = chroma ? header_->limits.chroma : header_->limits.luma;
  const int longer = std::max(area.width, area.height);
  const int min_size = 1 << sps_.log2_min_cb_size;
  const bool above_min_quad = area.width > 1 << limits.log2_min_qt_size;

  // No part may have fewer samples than this, or be narrower, both counted in luma.
  int min_samples = node.mode_type == ModeType::kInter ? 32 : 16;
  int min_width = min_size;
  if (chroma) {
    min_samples = 16 << (format_.shift_x(1) + format_.shift_y(1));
    min_width = std::max(min_size, 4 << format_.shift_x(1));
  }
  const int samples = area.width * area.height;
  const bool deeper = node.mtt_depth < limits.max_mtt_depth + node.depth_offset;
  const bool binary = deeper & (longer <= 1 << limits.log2_max_bt_size) & (samples >= 2 * min_samples);
  const bool ternary = deeper & (longer <= 1 << std::min(limits.log2_max_tt_size, 6)) & (samples >= 4 * min_samples);

  AllowedSplits allowed{};
  allowed.quad = (node.mtt_depth == 0) & above_min_quad & (!chroma | (area.width > 4 << format_.shift_x(1)));
  // A binary split may not cut across the 64x64 grid.
  allowed.binary_rows = binary & (area.height > min_size) & (node.redundant_split != Split::kBinaryRows) &
                        ((area.width <= 64) | (area.height > 64));
  allowed.binary_columns = binary & (area.width > min_width) & (node.redundant_split != Split::kBinaryColumns) &
                           ((area.height <= 64) | (area.width > 64));
  allowed.ternary_rows = ternary & (area.height > 2 * min_size);
  allowed.ternary_columns = ternary & (area.width > 2 * min_width);

  const bool past_right = area.x + area.width > format_.width;
  const bool past_bottom = area.y + area.height > format_.height;
  if (past_right | past_bottom) [[unlikely]] {
    allowed.ternary_rows = allowed.ternary_columns = false;
    allowed.binary_columns &= !past_bottom && area.height <= 64;
    allowed.binary_rows &= past_bottom && area.width <= 64 && !(past_right && above_min_quad);
  }
  return allowed;
}

[[gnu::always_inline]] inline SliceParser::Split SliceParser::read_split(const Node& node,
                                                                         const AllowedSplits& allowed) {
  const Area& area = node.area;
  const NeighbourEdge& edge = edges_[node.tree == TreeType::kChroma ? 1 : 0];
  const Neighbour& left = edge.left(area);
  const Neighbour& above = edge.above(area);
  const int multi_type = allowed.binary_rows + allowed.binary_columns + allowed.ternary_rows + allowed.ternary_columns;

  if (area.x + area.width <= format_.width && area.y + area.height <= format_.height) [[likely]] {
    const int choices = multi_type + 2 * allowed.quad;
    if (choices == 0) return Split::kNone;
    const int smaller = (area.has_left() & (1 << left.log2_height < area.height)) +
                        (area.has_above() & (1 << above.log2_width < area.width));
    if (!flag(contexts_.split_cu_flag[smaller + 3 * ((choices - 1) >> 1)])) return Split::kNone;
  }
  if (multi_type == 0) {
    require(area.width == area.height, "a block at the picture's edge cannot be split");
    return Split::kQuad;
  }
  if (allowed.quad) {
    const int deeper = (left.qt_depth > node.qt_depth ? 1 : 0) + (above.qt_depth > node.qt_depth ? 1 : 0);
    if (flag(contexts_.split_qt_flag[deeper + (node.qt_depth >= 2 ? 3 : 0)])) return Split::kQuad;
  }

  const bool columns = read_split_direction(node, allowed);
  bool binary = columns ? allowed.binary_columns : allowed.binary_rows;
  if (binary && (columns ? allowed.ternary_columns : allowed.ternary_rows)) {
    binary = flag(contexts_.mtt_split_cu_binary_flag[2 * columns + (node.mtt_depth <= 1 ? 1 : 0)]);
  }
  return static_cast<Split>(static_cast<int>(binary ? Split::kBinaryRows : Split::kTernaryRows) + columns);
}

// mtt_split_cu_vertical_flag.
[[gnu::always_inline]] inline bool SliceParser::read_split_direction(const Node& node, const AllowedSplits& allowed) {
  const int by_rows = allowed.binary_rows + allowed.ternary_rows;
  const int by_columns = allowed.binary_columns + allowed.ternary_columns;
  if (by_rows == 0 || by_columns == 0) return by_rows == 0;
  int context = by_columns > by_rows ? 4 : 3;
  if (by_columns == by_rows) {
    const Area& area = node.area;
    const NeighbourEdge& edge = edges_[node.tree == TreeType::kChroma ? 1 : 0];
    const int across = area.width >> edge.above(area).log2_width;
    const int down = area.height >> edge.left(area).log2_height;
    context = across == down || !area.has_left() || !area.has_above() ? 0 : (across < down ? 1 : 2);
  }
  return flag(contexts_.mtt_split_cu_vertical_flag[context]);
}

// modeTypeCondition: a split that would give tiny chroma blocks makes its parts all intra or all inter.
[[gnu::always_inline]] inline ModeType SliceParser::read_mode_type(const Node& node, Split split) {
  const Area& area = node.area;
  const int samples = area.width * area.height;
  if ((samples > 128 && area.width > 16) || header_->dual_tree || node.mode_type != ModeType::kAll ||
      format_.shift_x(1) == 0) {
    return node.mode_type;
  }
  const bool binary = split == Split::kBinaryRows || split == Split::kBinaryColumns;
  const int smallest_part = samples / (binary ? 2 : 4);
  if (smallest_part == 16) return ModeType::kIntra;
  const bool narrow =
      area.width == (binary ? 8 : 16) && (split == Split::kBinaryColumns || split == Split::kTernaryColumns);
  if (!narrow && (smallest_part != 32 || format_.chroma != ChromaFormat::k420)) return node.mode_type;
  if (header_->slice_type == SliceType::kI) return ModeType::kIntra;
  const int context = edges_[0].left(area).is(Neighbour::kIntra) | edges_[0].above(area).is(Neighbour::kIntra);
  return flag(contexts_.mode_constraint_flag[context]) ? ModeType::kIntra : ModeType::kInter;
}

void SliceParser::read_children(const Node& node, Split split, ModeType mode_type) {
  const Area& area = node.area;
  Node child = node;
  child.mode_type = mode_type;
  child.redundant_split = Split::kNone;
  if (mode_type == ModeType::kIntra) child.tree = TreeType::kLuma;
  if (node.linear_model == LinearModel::kAtRoot) {
    child.linear_model = split == Split::kQuad
                             ? LinearModel::kAllowed
                             : (split == Split::kBinaryRows ? LinearModel::kInHalf : LinearModel::kForbidden);
  } else if (node.linear_model == LinearModel::kInHalf) {
    child.linear_model = split == Split::kBinaryColumns ? LinearModel::kAllowed : LinearModel::kForbidden;
  }
  const auto read_part = [&](const Area& part, int subdivision) {
    if (part.x >= format_.width || part.y >= format_.height) return;
    child.area = part;
    child.subdivision = node.subdivision + subdivision;
    read_coding_tree(child);
  };

  if (split == Split::kQuad) {
    ++child.qt_depth;
    child.mtt_depth = child.depth_offset = 0;
    const int half = area.width / 2;
    for (int i = 0; i < 4; ++i) read_part(area.rows(i / 2 * half, half).columns(i % 2 * half, half), 2);
    return;
  }
  ++child.mtt_depth;
  const bool columns = split == Split::kBinaryColumns || split == Split::kTernaryColumns;
  const int quarter = (columns ? area.width : area.height) / 4;
  const auto quarters = [&](int first, int count) {
    return columns ? area.columns(first * quarter, count * quarter) : area.rows(first * quarter, count * quarter);
  };
  if (split == Split::kBinaryRows || split == Split::kBinaryColumns) {
    child.depth_offset += columns ? area.x + area.width > format_.width : area.y + area.height > format_.height;
    read_part(quarters(0, 2), 1);
    read_part(quarters(2, 2), 1);
    return;
  }
  child.may_start_luma_group &= node.subdivision + 2 <= header_->limits.cu_qp_delta_subdiv;
  child.may_start_chroma_group &= node.subdivision + 2 <= header_->limits.cu_chroma_qp_offset_subdiv;
  read_part(quarters(0, 1), 2);
  child.redundant_split = columns ? Split::kBinaryColumns : Split::kBinaryRows;
  read_part(quarters(1, 2), 1);
  child.redundant_split = Split::kNone;
  read_part(quarters(3, 1), 2);
}

}  // namespace warpdec::vvc
