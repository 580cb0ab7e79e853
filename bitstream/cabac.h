// The arithmetic decoder that H.265 (9.3.4.3) and H.266 (9.3.4.3) share. Each codec adds its probability model.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

namespace warpdec {

// Small enough to live in registers: a hot loop should work on a local copy, which no store can alias.
class ArithmeticDecoder {
 public:
  static constexpr int kPeekBins = 24;

  // At least 8 readable bytes must follow `data`. Reading past its end is safe, and overrun() reports it.
  void start(std::span<const uint8_t> data) {
    next_ = 0;
    size_ = static_cast<uint32_t>(data.size());
    data_ = data.data();
    range_ = 510;
    value_ = 0;
    spare_ = -9;
    refill<6>();
    // 510 and 511 are forbidden offsets; the arithmetic below relies on offset < range.
    value_ = std::min(value_, (uint64_t{range_} << spare_) - 1);
  }

  // ivlCurrRange, 256 to 510.
  [[nodiscard]] uint32_t range() const { return range_; }

  // Splits the range and renormalises. Returns all ones for the less probable symbol, else 0.
  [[gnu::always_inline]] uint32_t split(uint32_t lps_range) {
    const uint32_t mps_range = range_ - lps_range;
    const uint64_t threshold = uint64_t{mps_range} << spare_;
    const uint64_t is_lps = value_ >= threshold ? ~uint64_t{0} : 0;
    const auto mask = static_cast<uint32_t>(is_lps);
    value_ -= threshold & is_lps;
    renormalise(mps_range ^ ((mps_range ^ lps_range) & mask));
    return mask;
  }

  [[gnu::always_inline]] bool bypass() {
    if (--spare_ < 0) [[unlikely]] {
      refill<6>();
    }
    const uint64_t threshold = uint64_t{range_} << spare_;
    const bool bin = value_ >= threshold;
    value_ -= threshold & -static_cast<uint64_t>(bin);
    return bin;
  }

  // The next kPeekBins bypass bins, the first in the highest place. Bypass decoding is long division by the range.
  [[gnu::always_inline]] uint32_t peek_bypass() {
    if (spare_ < kPeekBins) refill<4>();
    return static_cast<uint32_t>((value_ >> (spare_ - kPeekBins)) / range_);
  }

  // Takes the first `count` of the bins just peeked, and returns them.
  [[gnu::always_inline]] uint32_t take_bypass(uint32_t peeked, int count) {
    const uint32_t bins = peeked >> (kPeekBins - count);
    spare_ -= count;
    value_ -= (uint64_t{bins} * range_) << spare_;
    return bins;
  }

  // `count` bypass bins, 0 to kPeekBins, as a number.
  [[gnu::always_inline]] uint32_t bypass_bits(int count) { return take_bypass(peek_bypass(), count); }

  // Counts ones up to a zero, which it takes too, or up to `most`, which is below kPeekBins.
  [[gnu::always_inline]] int bypass_unary(int most) {
    const uint32_t peeked = peek_bypass();
    const int ones = std::min(leading_ones(peeked), most);
    take_bypass(peeked, ones + (ones < most ? 1 : 0));
    return ones;
  }

  static int leading_ones(uint32_t peeked) { return __builtin_clz(~(peeked << (32 - kPeekBins))); }

  bool terminate() {
    range_ -= 2;
    if (value_ >= uint64_t{range_} << spare_) return true;
    renormalise(range_);
    return false;
  }

  // H.265's alignment before bypass bins. Only a damaged stream has an offset that does not fit the new range.
  void align_bypass() {
    range_ = 256;
    value_ = std::min(value_, (uint64_t{256} << spare_) - 1);
  }

  // After a terminating bin: the offset of the byte that follows the arithmetic code.
  [[nodiscard]] size_t end_offset() const { return static_cast<size_t>((bits_read() + 7) >> 3); }

  // After a terminating bin: whether the code ends in a one and then zeros up to a byte, as it must.
  [[nodiscard]] bool ends_cleanly() const {
    if (overrun()) return false;
    return static_cast<uint8_t>(data_[end_offset() - 1] << ((bits_read() - 1) & 7)) == 0x80;
  }

  [[nodiscard]] bool overrun() const { return bits_read() > int64_t{size_} * 8; }

 private:
  [[nodiscard]] int64_t bits_read() const { return int64_t{next_} * 8 - spare_; }

  [[gnu::always_inline]] void renormalise(uint32_t range) {
    const int shift = __builtin_clz(range) - 23;
    range_ = range << shift;
    spare_ -= shift;
    if (spare_ < 0) [[unlikely]] {
      refill<6>();
    }
  }

  template <int kBytes>
  [[gnu::always_inline]] void refill() {
    uint64_t word = 0;
    std::memcpy(&word, data_ + std::min(next_, size_), sizeof(word));
    if constexpr (std::endian::native == std::endian::little) word = __builtin_bswap64(word);
    value_ = (value_ << (8 * kBytes)) | (word >> (64 - 8 * kBytes));
    next_ += kBytes;
    spare_ += 8 * kBytes;
  }

  uint64_t value_ = 0;  // ivlOffset, followed by spare_ bits that were read ahead
  uint32_t range_ = 0;
  int32_t spare_ = 0;
  const uint8_t* data_ = nullptr;
  uint32_t next_ = 0;
  uint32_t size_ = 0;
};

}  // namespace warpdec
