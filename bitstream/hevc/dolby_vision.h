#pragma once

#include <cstdint>
#include <span>

namespace warpdec::hevc {

// Whether the NAL unit holds the metadata of Dolby Vision profile 5, whose samples are IPT and not YCbCr.
bool shows_dolby_vision_5(std::span<const uint8_t> nal);

}  // namespace warpdec::hevc
