// The transform tree down to each block's residual, H.265 7.3.8.8 and 7.3.8.10 to 7.3.8.12.
#include <algorithm>

#include "host/hevc/ctu_parser.h"
#include "host/hevc/intra_mode_scan_qp_prediction.h"

namespace warpdec::hevc {
namespace {

constexpr uint16_t kNoResidual = InOrderBlock::kNoResidual;
constexpr uint16_t kRdpcm = TransformBlock::kSumAlongRows | TransformBlock::kSumDownColumns;

}  // namespace

void CtuParser::transform_tree(Square square, int depth, unsigned parent_chroma) {
  const auto [x, y, log2_size] = square;
  bool split = log2_size > sps_.log2_max_tb_size || (depth == 0 && cu_.forces_split);
  if (!split && log2_size > sps_.log2_min_tb_size && depth < cu_.max_transform_depth) {
    split = bin(contexts_.split_transform[5 - log2_size]) != 0;
  }
  const unsigned chroma = chroma_flags(depth, parent_chroma, !split || log2_size == 3);
  if (!split) {
    const bool luma = (!cu_.intra && depth == 0 && chroma == 0) || bin(contexts_.cbf_luma[depth == 0 ? 1 : 0]) != 0;
    luma_block(square, luma, chroma, all_planes_);
    chroma_blocks(square, luma, chroma);
    return;
  }
  const int half = 1 << (log2_size - 1);
  if (log2_size > 3 || format_.chroma == ChromaFormat::k444) {
    for (int i = 0; i < 4; ++i)
      transform_tree({x + (i & 1) * half, y + (i >> 1) * half, log2_size - 1}, depth + 1, chroma);
    return;
  }
  // Four 4x4 luma blocks share their chroma blocks.
  for (int i = 0; i < 4; ++i) {
    luma_block({x + (i & 1) * half, y + (i >> 1) * half, 2}, bin(contexts_.cbf_luma[0]) != 0, chroma,
               TransformUnit::kLuma);
  }
  if (format_.chroma != ChromaFormat::k400) add_unit(square, TransformUnit::kChroma | coded_flags(chroma));
  chroma_blocks(square, false, chroma);
}

unsigned CtuParser::chroma_flags(int depth, unsigned parent_chroma, bool is_last_chroma_node) {
  if (format_.chroma == ChromaFormat::k400) return 0;
  unsigned flags = 0;
  for (const unsigned plane : {kCodedCb, kCodedCr}) {
    if ((parent_chroma & plane) == 0) continue;
    flags |= plane * bin(contexts_.cbf_chroma[depth]);
    if (format_.chroma == ChromaFormat::k422 && is_last_chroma_node)
      flags |= 2 * plane * bin(contexts_.cbf_chroma[depth]);
  }
  return flags;
}

unsigned CtuParser::coded_flags(unsigned chroma) {
  return ((chroma & (kCodedCb | kCodedLowerCb)) != 0 ? TransformUnit::kCodedCb : 0) |
         ((chroma & (kCodedCr | kCodedLowerCr)) != 0 ? TransformUnit::kCodedCr : 0);
}

const CtuParser::IntraModes& CtuParser::modes_at(Square square) const {
  return cu_
      .modes[((square.x - cu_.x) >> cu_.log2_partition_size) + 2 * ((square.y - cu_.y) >> cu_.log2_partition_size)];
}

// The start of a transform unit, up to its luma residual.
void CtuParser::luma_block(Square square, bool luma, unsigned chroma, unsigned planes) {
  if (awaits_qp_delta_ && (luma || chroma != 0)) qp_delta();
  if (awaits_chroma_qp_offset_ && chroma != 0 && !cu_.bypass) chroma_qp_offset();
  unsigned flags = planes | (luma ? TransformUnit::kCodedY : 0);
  flags |= (planes & TransformUnit::kChroma) != 0 ? coded_flags(chroma) : 0;
  if (cu_.intra) {
    const IntraModes& modes = modes_at(square);
    flags |= modes.from_list ? TransformUnit::kModeFromList : 0;
    add_intra_block(0, square, modes.luma, {luma ? residual(0, square, modes.luma) : kNoResidual, kNoResidual});
  } else if (luma) {
    residual(0, square, kIntraDc);
  }
  add_unit(square, flags);
}

void CtuParser::chroma_blocks(Square luma_square, bool luma, unsigned chroma) {
  const bool may_cross = pps_.cross_component_prediction && luma;
  if (format_.chroma == ChromaFormat::k400 || (!cu_.intra && chroma == 0 && !may_cross)) return;
  const IntraModes modes = cu_.intra ? modes_at(luma_square) : IntraModes{kIntraDc, kIntraDc, false, true};
  const Square upper = {luma_square.x >> chroma_shift_x_, luma_square.y >> chroma_shift_y_,
                        luma_square.log2_size - chroma_shift_x_};
  const Square lower = {upper.x, upper.y + (1 << upper.log2_size), upper.log2_size};
  std::array<uint16_t, 2> upper_residuals = {kNoResidual, kNoResidual};
  std::array<uint16_t, 2> lower_residuals = upper_residuals;
  if (may_cross && modes.chroma_follows_luma) {
    upper_residuals = cross_component_residuals(upper, chroma, modes.chroma);
  } else {
    if ((chroma & kCodedCb) != 0) upper_residuals[0] = residual(1, upper, modes.chroma);
    if ((chroma & kCodedLowerCb) != 0) lower_residuals[0] = residual(1, lower, modes.chroma);
    if ((chroma & kCodedCr) != 0) upper_residuals[1] = residual(2, upper, modes.chroma);
    if ((chroma & kCodedLowerCr) != 0) lower_residuals[1] = residual(2, lower, modes.chroma);
  }
  if (!cu_.intra) return;
  add_intra_block(1, upper, modes.chroma, upper_residuals);
  if (format_.chroma == ChromaFormat::k422) add_intra_block(1, lower, modes.chroma, lower_residuals);
}

// The luma block is the last in the list. Where either plane is predicted from it, both follow it, even if empty.
std::array<uint16_t, 2> CtuParser::cross_component_residuals(Square square, unsigned chroma, int mode) {
  const uint32_t luma_index = packet_.transforms.size() - 1;
  std::array<uint16_t, 2> residuals = {kNoResidual, kNoResidual};
  bool predicted = false;
  for (int i = 0; i < 2; ++i) {
    int log2_plus1 = 0;
    while (log2_plus1 < 4 && bin(contexts_.res_scale[4 * i + log2_plus1]) != 0) ++log2_plus1;
    const int magnitude = 1 << log2_plus1 >> 1;
    const int scale = magnitude != 0 && bin(contexts_.res_scale_sign[i]) != 0 ? -magnitude : magnitude;
    predicted = predicted || scale != 0;
    if ((chroma & (i == 0 ? kCodedCb : kCodedCr)) != 0) {
      residuals[i] = residual(1 + i, square, mode);
    } else {
      add_transform_block(1 + i, square);
    }
    packet_.transforms.back().cross_scale = static_cast<int8_t>(scale);
  }

  const auto place = static_cast<uint16_t>(luma_index - first_transform_);
  if (predicted) {
    for (uint32_t i = 0; i < 3; ++i) packet_.transforms[luma_index + i].flags |= TransformBlock::kCrossComponent;
    return {static_cast<uint16_t>(place + 1), static_cast<uint16_t>(place + 2)};
  }
  uint32_t size = luma_index + 1;
  for (uint32_t i = 0; i < 2; ++i) {
    if (residuals[i] == kNoResidual) continue;
    residuals[i] = static_cast<uint16_t>(size - first_transform_);
    packet_.transforms[size++] = packet_.transforms[luma_index + 1 + i];
  }
  packet_.transforms.resize(size);
  return residuals;
}

TransformBlock& CtuParser::add_transform_block(int plane, Square square) {
  const int matrix = 6 * (square.log2_size - 2) + (cu_.intra ? 0 : 3) + plane;
  TransformBlock block{};
  block.x = static_cast<uint16_t>(square.x);
  block.y = static_cast<uint16_t>(square.y);
  block.log2_width = block.log2_height = static_cast<uint8_t>(square.log2_size);
  block.plane = static_cast<uint8_t>(plane);
  block.qp = scaling_qp_[plane];
  block.flags = cu_.intra ? TransformBlock::kDeferred : 0;
  block.horizontal = block.vertical = matrix == 0 ? Transform::kDst7 : Transform::kDct2;
  block.first_word = packet_.words.size();
  block.matrix = pps_.scaling_lists ? static_cast<uint8_t>(matrix) : TransformBlock::kFlatMatrix;
  return packet_.transforms.push_back(block);
}

// Returns the block's place in the CTU. `mode` is DC for an inter block, which then has the scan that it should.
uint16_t CtuParser::residual(int plane, Square square, int mode) {
  TransformBlock& block = add_transform_block(plane, square);
  ResidualContexts& contexts = contexts_.residual[std::min(plane, 1)];
  ResidualSyntax syntax = {intra_scan(mode, square.log2_size, plane == 0 || chroma_shift_x_ == 0),
                           pps_.sign_data_hiding};
  if (cu_.bypass || (square.log2_size <= pps_.log2_max_transform_skip_size && bin(contexts.transform_skip) != 0)) {
    untransformed_block(block, contexts, mode);
    syntax.hides_signs = syntax.hides_signs && !cu_.bypass && (block.flags & kRdpcm) == 0;
  }
  const int log2_words = sps_.range.extended_precision ? 1 : 0;
  uint32_t* const words = packet_.words.spare((size_t{1} << (2 * square.log2_size + log2_words)) + kResidualSlack);
  parse_residual_(decoder_, contexts, sps_, syntax, block, words);
  packet_.words.resize(block.first_word + (block.count << log2_words));
  return static_cast<uint16_t>(packet_.transforms.size() - 1 - first_transform_);
}

void CtuParser::untransformed_block(TransformBlock& block, ResidualContexts& contexts, int mode) {
  const RangeExtension& tools = sps_.range;
  block.horizontal = block.vertical = cu_.bypass ? Transform::kBypass : Transform::kSkip;
  if (cu_.bypass || block.log2_width > 2) block.matrix = TransformBlock::kFlatMatrix;
  if (cu_.intra) {
    if (tools.transform_skip_rotation && block.log2_width == 2) block.flags |= TransformBlock::kRotate;
    if (tools.implicit_rdpcm && mode == kIntraHorizontal) block.flags |= TransformBlock::kSumAlongRows;
    if (tools.implicit_rdpcm && mode == kIntraVertical) block.flags |= TransformBlock::kSumDownColumns;
  } else if (tools.explicit_rdpcm && bin(contexts.explicit_rdpcm) != 0) {
    const bool vertical = bin(contexts.explicit_rdpcm_direction) != 0;
    block.flags |= vertical ? TransformBlock::kSumDownColumns : TransformBlock::kSumAlongRows;
  }
}

}  // namespace warpdec::hevc
