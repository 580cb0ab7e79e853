// Walks the elements of a container as its bytes go to libavformat, which passes over a broken one, or an early end,
// without an error.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <span>

namespace warpdec {

// It follows the file from its start. Bytes that are read out of that order are ignored.
class StructureCheck {
 public:
  virtual ~StructureCheck() = default;

  // Throws Error(kUnreadable) for a claim that libavformat must not believe.
  void read(int64_t position, std::span<const uint8_t> bytes);
  // Whether something before that packet of the video was broken or passed over. Each is told once.
  virtual bool lost_before(int64_t packet_position);
  // The same for what follows the last packet.
  bool lost_at_end() { return lost_before(INT64_MAX); }
  // Whether the file's elements promise more than so many bytes.
  [[nodiscard]] virtual bool is_cut_short(int64_t size) const;

 protected:
  // What the first bytes of an element tell.
  struct Step {
    enum class Kind : uint8_t { kNeedsMore, kNext, kBroken, kOver };
    Kind kind;
    int64_t bytes = 0;  // that it needs, or from its start to the next element, which may be its own first child

    static Step needs(int64_t count) { return {Kind::kNeedsMore, count}; }
    static Step next(int64_t distance) { return {Kind::kNext, distance}; }
    static Step broken() { return {Kind::kBroken}; }
    static Step over() { return {Kind::kOver}; }
  };
  static constexpr size_t kMostHeadBytes = 32;

  // `head` has at least one byte, and grows as it asks.
  virtual Step look_at(int64_t position, std::span<const uint8_t> head) = 0;
  // After a broken element: the four bytes with which one begins where libavformat goes on, if it does.
  [[nodiscard]] virtual std::optional<uint32_t> resumes_at() const { return std::nullopt; }

  // The file reaches at least so far.
  void promise(int64_t end) { promised_ = std::max(promised_, end); }

 private:
  void take_head();
  void hunt(uint8_t byte);

  int64_t position_ = 0;  // of the next byte that it wants
  std::array<uint8_t, kMostHeadBytes> head_{};
  size_t head_bytes_ = 0, needed_ = 1;
  std::optional<uint32_t> hunted_;
  uint32_t last_word_ = 0;
  bool over_ = false;
  int64_t promised_ = 0;
  std::deque<int64_t> broken_;
};

inline uint64_t big_endian(std::span<const uint8_t> bytes) {
  uint64_t value = 0;
  for (const uint8_t byte : bytes) value = value << 8 | byte;
  return value;
}

// The check for a file that begins with these bytes, or null. `size` is negative where it is unknown.
inline constexpr size_t kSignatureBytes = 12;
std::unique_ptr<StructureCheck> check_for(std::span<const uint8_t> head, int64_t size);

std::unique_ptr<StructureCheck> make_matroska_check();
std::unique_ptr<StructureCheck> make_mp4_check(int64_t size);
std::unique_ptr<StructureCheck> make_avi_check();
std::unique_ptr<StructureCheck> make_flv_check();

}  // namespace warpdec
