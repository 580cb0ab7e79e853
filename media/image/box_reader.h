// The boxes of ISO/IEC 14496-12, and their fields, in memory.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "base/error.h"

namespace warpdec::heif {

[[noreturn]] inline void fail_broken(const std::string& what) {
  throw Error(ErrorKind::kUnreadable, "the photo's index (meta box) is broken: " + what);
}

struct Box {
  std::string type;
  std::span<const uint8_t> body;
};

// Reads from the front. Past the end it throws Error(kUnreadable).
class BoxReader {
 public:
  struct Version {
    int number;
    uint32_t flags;
  };

  explicit BoxReader(std::span<const uint8_t> bytes) : rest_(bytes) {}

  [[nodiscard]] std::span<const uint8_t> rest() const { return rest_; }
  [[nodiscard]] bool has_box() const { return rest_.size() >= 8; }

  std::span<const uint8_t> bytes(uint64_t count) {
    if (count > rest_.size()) fail_broken("a box is cut short");
    const std::span<const uint8_t> taken = rest_.first(count);
    rest_ = rest_.subspan(count);
    return taken;
  }

  // Of 0 to 8 bytes, the highest first.
  uint64_t number(int size) {
    uint64_t value = 0;
    for (const uint8_t byte : bytes(size)) value = value << 8 | byte;
    return value;
  }
  uint8_t u8() { return static_cast<uint8_t>(number(1)); }
  uint16_t u16() { return static_cast<uint16_t>(number(2)); }
  uint32_t u32() { return static_cast<uint32_t>(number(4)); }

  // Four characters. Messages quote them, so what cannot be printed becomes '?'.
  std::string code() {
    std::string text;
    for (const uint8_t byte : bytes(4)) text += byte >= ' ' && byte <= '~' ? static_cast<char>(byte) : '?';
    return text;
  }

  // The start of a FullBox.
  Version version() { return {u8(), static_cast<uint32_t>(number(3))}; }

  Box box() {
    const size_t available = rest_.size();
    uint64_t size = u32();
    const std::string type = code();
    if (size <= 1) size = size == 1 ? number(8) : available;
    const size_t header = available - rest_.size();
    if (size < header) fail_broken("a box is shorter than its header");
    return {type, bytes(size - header)};
  }

 private:
  std::span<const uint8_t> rest_;
};

}  // namespace warpdec::heif
