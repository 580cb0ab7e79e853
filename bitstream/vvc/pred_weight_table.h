// H.266 7.3.8.
#pragma once

#include <array>
#include <cstdint>

#include "bitstream/bit_reader.h"
#include "bitstream/vvc/pps.h"
#include "bitstream/vvc/ref_pic_list.h"

namespace warpdec::vvc {

struct PredWeightTable {
  struct Entry {
    bool luma_weight_flag = false, chroma_weight_flag = false;
    std::array<int16_t, 3> weight{};  // by plane
    std::array<int32_t, 3> offset{};  // by plane, at the sample depth
  };

  std::array<int, 2> log2_denominator{};  // luma, chroma
  std::array<int, 2> num_weights{};       // by list
  std::array<std::array<Entry, kMaxActiveReferences>, 2> entries{};
};

// A picture header passes no `num_ref_idx_active`, as the counts are then coded.
PredWeightTable parse_pred_weight_table(BitReader& reader, const Pps& pps, const RefPicLists& lists,
                                        std::array<int, 2> num_ref_idx_active = {});

}  // namespace warpdec::vvc
