// How the command line spells the API's enumerations.
#pragma once

#include <algorithm>
#include <array>
#include <string_view>

#include "warpdec/warpdec.h"

namespace warpdec::inline client {

// Indexed by warpdec_backend.
inline constexpr std::array kBackendNames = {"auto", "cuda", "cpu", "emulate", "reference", "none"};
// Indexed by warpdec_codec.
inline constexpr std::array kCodecTitles = {"", "H.266/VVC", "H.265/HEVC"};
// Indexed by WARPDEC_CHROMA_*.
inline constexpr std::array kChromaNames = {"4:0:0", "4:2:0", "4:2:2", "4:4:4"};
// Indexed by WARPDEC_ALPHA_*.
inline constexpr std::array kAlphaNames = {"none", "straight", "premultiplied"};

inline warpdec_backend backend_named(std::string_view name) {
  return static_cast<warpdec_backend>(std::find(kBackendNames.begin(), kBackendNames.end(), name) -
                                      kBackendNames.begin());
}

}  // namespace warpdec::inline client
