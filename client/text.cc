#include "client/text.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

namespace warpdec::inline client {

size_t utf8_letter_bytes(std::string_view text) {
  constexpr std::array<uint32_t, 5> kSmallest = {0, 0, 0x80, 0x800, 0x10000};  // by length
  const auto first = static_cast<uint8_t>(text[0]);
  const auto size = static_cast<size_t>(std::countl_one(first));
  if (size == 0) return 1;
  if (size == 1 || size > 4 || size > text.size()) return 0;
  uint32_t letter = first & (0x7F >> size);
  for (const char byte : text.substr(1, size - 1)) {
    if ((byte & 0xC0) != 0x80) return 0;
    letter = letter << 6 | (byte & 0x3F);
  }
  const bool is_surrogate = letter >= 0xD800 && letter < 0xE000;
  return letter >= kSmallest[size] && letter <= 0x10FFFF && !is_surrogate ? size : 0;
}

std::string in_hex(char byte) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  return {kDigits[byte >> 4 & 15], kDigits[byte & 15]};
}

std::string printable(std::string_view text) {
  std::string result;
  for (size_t size = 0; !text.empty(); text.remove_prefix(size)) {
    size = utf8_letter_bytes(text);
    const std::string_view letter = text.substr(0, size);
    const bool is_text = letter >= " " && (letter < "\x7F" || letter >= "\xC2\xA0");
    size = std::max<size_t>(size, 1);
    for (const char byte : text.substr(0, size)) result += is_text ? std::string(1, byte) : "\\x" + in_hex(byte);
  }
  return result;
}

}  // namespace warpdec::inline client
