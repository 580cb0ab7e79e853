// MD5, RFC 1321. Each of its steps waits for the one before, so two messages together take no longer than one, which
// libavutil cannot use.
#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace warpdec {

class Md5 {
 public:
  using Bytes = std::span<const uint8_t>;

  void add(Bytes bytes);
  static void add_together(Md5& first, Bytes first_bytes, Md5& second, Bytes second_bytes);
  // Nothing may be added afterwards.
  std::array<uint8_t, 16> finish();

 private:
  static constexpr size_t kBlockBytes = 64;

  // Adds as many bytes as complete a block that has been begun, and returns the others.
  Bytes complete_block(Bytes bytes);

  std::array<uint32_t, 4> state_ = {0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476};
  std::array<uint8_t, kBlockBytes> pending_{};
  uint64_t length_ = 0;
};

}  // namespace warpdec
