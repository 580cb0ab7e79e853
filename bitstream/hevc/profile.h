// H.265 7.3.3 and annex A.
#pragma once

#include <cstdint>
#include <string>

#include "bitstream/bit_reader.h"

namespace warpdec::hevc {

struct Profile {
  int idc = 0;
  bool high_tier = false;
  int level_idc = 0;
  // The constraint flags that tell the range extensions' profiles apart.
  int max_depth = 16;
  int max_chroma_format = 3;
  bool intra = false, one_picture = false;

  // Main, Main 10 and Main Still Picture.
  [[nodiscard]] bool is_version_1() const { return idc >= 1 && idc <= 3; }
  [[nodiscard]] bool is_screen_content() const { return idc == 9 || idc == 11; }
  [[nodiscard]] std::string name() const;
  [[nodiscard]] std::string level() const;
};

// Keeps the general part and skips those of the sub-layers.
Profile parse_profile_tier_level(BitReader& reader, int sub_layers);
// In a VPS's extension, it may have a level alone.
void skip_profile_tier_level(BitReader& reader, bool has_profile, int sub_layers);

}  // namespace warpdec::hevc
