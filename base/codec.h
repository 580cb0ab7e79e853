#pragma once

#include <cstdint>

namespace warpdec {

enum class Codec : uint8_t { kVvc, kHevc };

}  // namespace warpdec
