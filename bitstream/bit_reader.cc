#include "bitstream/bit_reader.h"

#include <bit>
#include <string>

#include "base/error.h"

namespace warpdec {

int check_range(int64_t value, int min, int max, const char* name) {
  if (value < min || value > max) [[unlikely]] {
    throw Error(ErrorKind::kDamaged, std::string(name) + " is " + std::to_string(value) + ", outside " +
                                         std::to_string(min) + " to " + std::to_string(max));
  }
  return static_cast<int>(value);
}

uint32_t BitReader::peek() const {
  uint64_t window = 0;
  const size_t first = position_ / 8;
  for (size_t i = first; i < first + 5; ++i) {
    window = window << 8 | (i < bytes_.size() ? bytes_[i] : 0U);
  }
  return static_cast<uint32_t>(window >> (8 - position_ % 8));
}

void BitReader::skip(size_t count) {
  require(count <= bits_left(), "a header is cut short");
  position_ += count;
}

uint32_t BitReader::bits(int count) {
  const auto value = static_cast<uint32_t>(uint64_t{peek()} >> (32 - count));
  skip(static_cast<size_t>(count));
  return value;
}

int BitReader::bits(int count, int max, const char* name) { return check_range(bits(count), 0, max, name); }

uint32_t BitReader::ue() {
  const int zeros = std::countl_zero(peek());
  skip(static_cast<size_t>(zeros));
  require(zeros < 32, "an Exp-Golomb code is too long");
  return bits(zeros + 1) - 1;
}

int BitReader::ue(int min, int max, const char* name) { return check_range(ue(), min, max, name); }

int32_t BitReader::se() {
  const uint32_t code = ue();
  const auto magnitude = static_cast<int32_t>((code + 1) / 2);
  return code % 2 != 0 ? magnitude : -magnitude;
}

int BitReader::se(int min, int max, const char* name) { return check_range(se(), min, max, name); }

BitReader BitReader::take_bytes(size_t count) {
  const size_t first = position_ / 8;
  require(count <= bits_left() / 8, "a payload is longer than its NAL unit");
  position_ += count * 8;
  return BitReader(bytes_.subspan(first, count));
}

void BitReader::byte_alignment() {
  const int zeros = 7 - static_cast<int>(position_ % 8);
  require(bits(zeros + 1) == 1U << zeros, "a header does not end in its alignment bits");
}

size_t BitReader::stop_bit() const {
  for (size_t end = bytes_.size(); end > 0; --end) {
    if (bytes_[end - 1] != 0) {
      return end * 8 - 1 - static_cast<size_t>(std::countr_zero(bytes_[end - 1]));
    }
  }
  return 0;
}

void BitReader::skip_extension_data() {
  if (more_rbsp_data()) {
    position_ = stop_bit();
  }
}

void BitReader::trailing_bits() {
  require(!more_rbsp_data(), "a header is longer than its syntax");
  byte_alignment();
}

void BitReader::extension_and_trailing_bits() {
  if (flag()) {
    skip_extension_data();
  }
  trailing_bits();
}

}  // namespace warpdec
