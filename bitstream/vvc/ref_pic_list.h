// H.266 7.3.9 and 7.3.10.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "bitstream/bit_reader.h"

namespace warpdec::vvc {

struct Sps;
struct Pps;

inline constexpr int kMaxDpbSize = 16;
inline constexpr int kMaxActiveReferences = 15;  // in one list

struct RefPicEntry {
  enum Kind : uint8_t { kShortTerm, kLongTerm, kInterLayer };
  Kind kind = kShortTerm;
  bool has_msb_cycle = false;  // delta_poc_msb_cycle_present_flag
  int ilrp_idx = 0;
  int delta_poc = 0;      // DeltaPocValSt: added to the POC of the short-term entry before
  int poc_lsb = 0;        // PocLsbLt
  int64_t msb_cycle = 0;  // DeltaPocMsbCycleLt
};

struct RefPicList {
  int sps_index = -1;  // rpl_idx, or -1 where a header codes the list
  bool ltrp_in_header_flag = false;
  std::vector<RefPicEntry> entries;

  [[nodiscard]] int size() const { return static_cast<int>(entries.size()); }
};
using RefPicLists = std::array<RefPicList, 2>;

// ref_pic_list_struct(); `sps` need only be filled up to its own lists.
RefPicList parse_ref_pic_list_struct(BitReader& reader, const Sps& sps, bool in_sps);
// ref_pic_lists() of a picture or slice header, with the long-term entries completed.
RefPicLists parse_ref_pic_lists(BitReader& reader, const Sps& sps, const Pps& pps);

}  // namespace warpdec::vvc
