// Tells from the headers of an AV1 temporal unit whether it is a key frame, and which of its frames nothing refers to.
// Clauses are those of the AV1 specification.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "media/codecs/picture_reader.h"

namespace warpdec {

class Av1Headers {
 public:
  // `configuration` is an av1C record, or empty.
  explicit Av1Headers(std::span<const uint8_t> configuration);

  // A key frame that lacks a sequence header gets the latest. Throws Error(kDamaged).
  void operator()(CodedPacket& packet);

 private:
  // What a frame header's syntax depends on, up to refresh_frame_flags.
  struct Layout {
    uint32_t screen_content = 0, integer_vectors = 0;
    int order_hint_bits = 0;
  };
  struct FrameHeader {
    bool shown = true, key = false, needed = true;
  };

  void read_sequence(std::span<const uint8_t> unit, std::span<const uint8_t> payload);
  [[nodiscard]] FrameHeader read_frame(std::span<const uint8_t> payload) const;

  std::vector<uint8_t> sequence_;  // the whole unit
  bool is_still_ = false;
  std::optional<Layout> layout_;  // empty with layers, frame ids or a decoder model, and then no frame is skipped
};

}  // namespace warpdec
