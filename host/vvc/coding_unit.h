// The syntax of one coding unit, kept until it has become packets.
#pragma once

#include <cstdint>

#include "host/vvc/neighbours.h"
#include "kernels/packets.h"

namespace warpdec::vvc {

enum class TreeType : uint8_t { kSingle, kLuma, kChroma };
enum class ModeType : uint8_t { kAll, kInter, kIntra };
enum class PredMode : uint8_t { kIntra, kInter, kBlockCopy, kPalette };
enum class Direction : uint8_t { kNone, kHorizontal, kVertical };

struct CodedUnit {
  Area area;
  bool has_chroma;
  bool coded[3];  // tu_y_, tu_cb_ and tu_cr_coded_flag
  uint8_t joint;  // TuCResMode
  // By plane, counted from the CTU's first TransformBlock, or InOrderBlock::kNoResidual.
  uint16_t block[3];
};

// All of this is cleared for each unit.
struct CodingModes {
  PredMode mode;
  bool skipped, merged, combined, sub_block_motion;
  bool colour_transform;
  bool bdpcm[2];  // luma, chroma
  bool mip, mip_transposed;
  bool mode_from_list;
  bool linear_model;  // chroma_mode is then cclm_mode_idx
  bool chroma_mip;
  uint8_t luma_mode, chroma_mode;
  uint8_t ref_line;
  Direction partitions;  // IntraSubPartitionsSplitType
  Direction sbt;
  bool sbt_second;  // cu_sbt_pos_flag
  uint8_t lfnst_idx, mts_idx;
  // What the residuals have ruled in or out so far.
  bool any_transform_skip, luma_transform_skip;
  bool lfnst_beyond_dc, lfnst_overflows;
  bool mts_beyond_dc, mts_overflows;
  uint8_t unit_count;
  uint32_t inter_unit;
};

struct CodingUnit : CodingModes {
  Area area;
  int log2_width, log2_height;
  TreeType tree;
  bool has_luma, has_chroma;
  int qp;               // QpY
  Mv block_vector;      // in whole samples
  CodedUnit units[16];  // 128x128 in transforms of 32
};

}  // namespace warpdec::vvc
