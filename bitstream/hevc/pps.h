// The picture parameter set, H.265 7.3.2.3, with the tile scan of 6.5.1.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "bitstream/hevc/sps.h"

namespace warpdec::hevc {

struct DeblockingControl {
  bool disabled = false;
  int beta_offset = 0, tc_offset = 0;  // already doubled
};

// Reads the disabled flag and, unless it is set, the offsets.
void parse_deblocking_control(BitReader& reader, DeblockingControl& control);

// A CTB's place. An order is an address in tile scan.
struct CtbPlace {
  uint32_t order;
  uint32_t tile_start;  // the order of its tile's first CTB
  uint32_t column_in_tile;
};

struct Pps {
  std::shared_ptr<const Sps> sps;
  bool dependent_slice_segments = false;
  bool output_flag_present = false;
  int extra_slice_header_bits = 0;
  bool sign_data_hiding = false;
  bool cabac_init_present = false;
  std::array<int, 2> default_references{};
  int init_qp = 26;
  bool constrained_intra_pred = false;
  int log2_max_transform_skip_size = 0;  // 0 where transform skip is off
  bool cu_qp_delta = false;
  int log2_qp_group_size = 0;  // Log2MinCuQpDeltaSize
  std::array<int, 2> chroma_qp_offset{};
  bool slice_chroma_qp_offsets = false;
  bool weighted_pred = false, weighted_bipred = false;
  bool transquant_bypass = false;
  bool tiles = false;
  bool entropy_coding_sync = false;
  bool filter_across_tiles = true, filter_across_slices = false;
  bool deblocking_override = false;
  DeblockingControl deblocking;
  std::optional<ScalingLists> scaling_lists;  // those that apply: its own, else the SPS's
  bool lists_modification = false;
  int log2_parallel_merge_level = 2;
  bool slice_header_extension = false;
  bool cross_component_prediction = false;
  int log2_chroma_qp_group_size = 0;                      // Log2MinCuChromaQpOffsetSize
  std::vector<std::array<int, 2>> chroma_qp_offset_list;  // empty where it is off
  std::array<int, 2> log2_sao_offset_scale{};
  // Only above the base layer.
  bool poc_reset_info = false;
  std::optional<int> scaling_lists_layer;  // pps_scaling_list_ref_layer_id

  std::vector<CtbPlace> place;       // by raster address
  std::vector<uint32_t> address_of;  // CtbAddrTsToRs

  // Whether a CTB is the first of a tile, or of a tile's row under WPP.
  [[nodiscard]] bool starts_substream(uint32_t order) const {
    const CtbPlace& ctb = place[address_of[order]];
    return order == ctb.tile_start || (entropy_coding_sync && ctb.column_in_tile == 0);
  }
};

// `reader` stands after the two ids. Ranges and the tile scan depend on the SPS.
Pps parse_pps(BitReader& reader, std::shared_ptr<const Sps> sps);

}  // namespace warpdec::hevc
