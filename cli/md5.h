#pragma once

#include <cstdint>
#include <string>

#include "base/md5.h"

namespace warpdec::cli {

// Finishes the digest.
inline std::string to_hex(Md5& md5) {
  std::string text;
  for (const uint8_t byte : md5.finish()) {
    text += {"0123456789abcdef"[byte >> 4], "0123456789abcdef"[byte & 15]};
  }
  return text;
}

}  // namespace warpdec::cli
