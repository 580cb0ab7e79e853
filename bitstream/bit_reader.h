// The descriptors u(n), ue(v) and se(v) that H.265 and H.266 share.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace warpdec {

// Reads an unescaped payload. Reading past its end, or a value outside its stated range, throws Error(kDamaged).
// `name` is the syntax element's, for that message.
class BitReader {
 public:
  explicit BitReader(std::span<const uint8_t> bytes) : bytes_(bytes) {}

  bool flag() { return bits(1) != 0; }
  // `count` is 0 to 32.
  uint32_t bits(int count);
  int bits(int count, int max, const char* name);
  // Up to 2^32 - 2.
  uint32_t ue();
  int ue(int max, const char* name) { return ue(0, max, name); }
  int ue(int min, int max, const char* name);
  int32_t se();
  int se(int min, int max, const char* name);

  void skip(size_t count);
  void skip_to_byte() { position_ = (position_ + 7) & ~size_t{7}; }
  // Hands the next `count` whole bytes to a reader of their own. The position must be at a byte's start.
  BitReader take_bytes(size_t count);
  // A one bit, then zero bits up to a byte's start.
  void byte_alignment();
  // Skips extension data, which lasts up to the trailing bits.
  void skip_extension_data();
  // rbsp_trailing_bits(), with nothing but zero bytes after them.
  void trailing_bits();
  // How most parameter sets end: an extension flag, the data that it announces, and the trailing bits.
  void extension_and_trailing_bits();

  [[nodiscard]] bool more_rbsp_data() const { return position_ < stop_bit(); }
  [[nodiscard]] size_t position() const { return position_; }  // in bits
  [[nodiscard]] size_t bits_left() const { return bytes_.size() * 8 - position_; }

 private:
  // The next 32 bits, with zeros past the end.
  [[nodiscard]] uint32_t peek() const;
  // The position of the last one bit, or 0 where there is none.
  [[nodiscard]] size_t stop_bit() const;

  std::span<const uint8_t> bytes_;
  size_t position_ = 0;
};

// Ceil(Log2(value)), the length of a u(v) that tells `value` things apart; 0 for 0.
constexpr int ceil_log2(uint32_t value) {
  int log2 = 0;
  while ((uint64_t{1} << log2) < value) {
    ++log2;
  }
  return log2;
}

// Throws Error(kDamaged), naming the element, unless min <= value <= max.
int check_range(int64_t value, int min, int max, const char* name);

}  // namespace warpdec
