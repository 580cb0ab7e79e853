// The slice segment header, H.265 7.3.6 and F.7.3.6.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "bitstream/hevc/nal_header.h"
#include "bitstream/hevc/pps.h"

namespace warpdec::hevc {

inline constexpr int kMaxListSize = 15;

enum class SliceType : uint8_t { kB, kP, kI };

struct LongTermEntry {
  int32_t poc_lsb;
  bool used;
  bool has_msb;
  int32_t msb_cycles;  // DeltaPocMsbCycleLt
};

// By plane, with offsets at the sample depth.
struct PredictionWeight {
  std::array<int32_t, 3> weight, offset;
};

struct WeightTable {
  std::array<int, 2> log2_denominator{};  // luma, chroma
  std::array<std::vector<PredictionWeight>, 2> lists;

  [[nodiscard]] bool present() const { return !lists[0].empty(); }
};

// What comes before anything that depends on a parameter set.
struct SegmentStart {
  bool first_in_picture = false;
  bool no_output_of_prior_pics = false;
  int pps_id = 0;
};

struct SegmentPosition {
  bool dependent = false;
  uint32_t address = 0;  // in raster order
};

// What the VPS adds to the slice headers of a picture above the base layer, whose layer predicts from one other at
// most.
struct LayerSyntax {
  bool idr_has_poc_lsb = false;
  bool has_inter_layer_flag = false;  // inter_layer_pred_enabled_flag is coded
  bool may_predict = false;           // from the other layer, at this picture's sub-layer
};

// What the segments of a slice share.
struct SliceHeader {
  SliceType type = SliceType::kI;
  bool output = true;
  int32_t poc_lsb = 0;
  ShortTermSet short_term;
  int short_term_index = -1;  // in the SPS, or -1 where the header codes the set
  bool short_term_is_predicted = false;
  std::vector<LongTermEntry> long_term;
  bool temporal_mvp = false;
  bool inter_layer = false;   // its lists may name the access unit's picture in another layer
  std::array<bool, 2> sao{};  // luma, chroma
  std::array<int, 2> list_size{};
  // Each list as places in its RefPicListTemp, which are below NumPicTotalCurr.
  std::array<std::array<uint8_t, kMaxListSize>, 2> list_entry{};
  bool mvd_l1_zero = false;
  bool cabac_init = false;
  int collocated_list = 0, collocated_ref_idx = 0;
  WeightTable weights;
  int merge_candidates = 5;
  int qp = 26;
  std::array<int, 2> chroma_qp_offset{};  // with those of the PPS
  bool cu_chroma_qp_offset = false;
  DeblockingControl deblocking;
  bool filter_across_slices = false;
};

// The four parts of a header, in their order. A dependent segment lacks the third.
SegmentStart parse_segment_start(BitReader& reader, const NalHeader& nal);
SegmentPosition parse_segment_position(BitReader& reader, const SegmentStart& start, const Pps& pps);
SliceHeader parse_slice_header(BitReader& reader, const NalHeader& nal, const Pps& pps, const LayerSyntax& layer);
// Leaves the reader at the slice data, and returns the length of each substream but the last, in escaped bytes.
std::vector<uint64_t> parse_segment_tail(BitReader& reader, const Pps& pps);

}  // namespace warpdec::hevc
