// What the first three bytes of a NAL unit tell, to code that serves both standards.
#pragma once

#include <cstdint>
#include <span>

#include "base/codec.h"

namespace warpdec {

struct NalRole {
  bool slice = false;
  bool entry_point = false;         // a slice of an IRAP or GDR picture
  bool begins_picture = false;      // so the picture before it is complete
  bool picture_parameters = false;  // a PPS or an APS
  bool recovery_point = false;      // an HEVC SEI unit that begins with that message
};

// All false for fewer than three bytes.
NalRole role_of(Codec codec, std::span<const uint8_t> nal);

}  // namespace warpdec
