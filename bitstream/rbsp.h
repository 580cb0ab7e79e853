#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace warpdec {

// A NAL unit without its emulation prevention bytes.
class Rbsp {
 public:
  // So many zero bytes follow bytes(), so that a reader may fetch whole words.
  static constexpr size_t kPadding = 32;

  Rbsp() = default;
  explicit Rbsp(std::span<const uint8_t> escaped);

  // They stay in place when the Rbsp is moved.
  [[nodiscard]] std::span<const uint8_t> bytes() const { return {bytes_.get(), size_}; }
  // Entry points count escaped bytes. These convert an offset from the start of the input, each way.
  [[nodiscard]] size_t escaped_offset(size_t unescaped) const;
  [[nodiscard]] size_t unescaped_offset(size_t escaped) const;

 private:
  std::unique_ptr<uint8_t[]> bytes_;
  size_t size_ = 0;
  std::vector<uint32_t> removed_;  // the escaped offset of each byte that was dropped
};

}  // namespace warpdec
