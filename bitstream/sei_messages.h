// The SEI messages of one picture, kept for the caller.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace warpdec {

struct SeiMessage {
  uint32_t type = 0;
  bool suffix = false;
  std::vector<uint8_t> payload;
};

class SeiMessages {
 public:
  static constexpr size_t kMostBytes = 256 << 10;  // with their upkeep; a message that does not fit is left out

  // `unit` is an unescaped SEI unit after its header. No sample depends on it, so damage only ends its messages.
  void add_unit(std::span<const uint8_t> unit, bool suffix);

  [[nodiscard]] std::span<const SeiMessage> all() const { return messages_; }
  // Appends them to those of a picture, which are null while it has none.
  void move_to(std::shared_ptr<SeiMessages>& picture) &&;

 private:
  void add(SeiMessage message);

  std::vector<SeiMessage> messages_;
  size_t bytes_ = 0;
};

void add_suffix_unit(std::span<const uint8_t> unit, std::shared_ptr<SeiMessages>& picture);

}  // namespace warpdec
