// Finds the NAL units in a byte stream or a container's packet. H.265 and H.266 frame them alike.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

namespace warpdec {

// Above an uncompressed 8K picture of 16-bit 4:4:4 samples.
inline constexpr size_t kMaxNalUnitBytes = size_t{256} << 20;

// Takes one NAL unit: its header and escaped payload, never empty, valid during the call.
using NalSink = std::function<void(std::span<const uint8_t>)>;

// Splits an Annex B byte stream that comes in chunks of any size. Bytes before the first start code are dropped.
// If the sink throws, the rest of the chunk is lost and the splitter looks for the next start code.
class AnnexBSplitter {
 public:
  explicit AnnexBSplitter(size_t max_nal_bytes = kMaxNalUnitBytes) : max_nal_bytes_(max_nal_bytes) {}

  // Passes on each unit that ends in `chunk`. With `ends_unit`, the chunk's end is known to be the end of a unit, which
  // saves a copy and a packet's delay. Throws Error(kUnsupported) for a unit above the limit.
  void push(std::span<const uint8_t> chunk, const NalSink& sink, bool ends_unit = false);
  // Passes on the last unit of the stream.
  void finish(const NalSink& sink) { push({}, sink, true); }
  void reset();

  // Whether a unit has begun and has not been passed on.
  [[nodiscard]] bool inside_unit() const { return inside_unit_; }
  // What has come of it.
  [[nodiscard]] std::span<const uint8_t> open_unit() const { return held_; }

 private:
  [[nodiscard]] size_t find_start_code(std::span<const uint8_t> chunk, size_t from) const;
  void hold(std::span<const uint8_t> bytes);
  void end_unit(std::span<const uint8_t> last_bytes, const NalSink& sink);
  void check_size(size_t size);

  size_t max_nal_bytes_;
  std::vector<uint8_t> held_;  // of the open unit, from earlier chunks
  size_t zeros_ = 0;           // that end the earlier chunks; at most 2
  bool inside_unit_ = false;
};

// Splits a packet whose units each follow their big-endian length of `length_bytes` (1 to 4) bytes. Where the packet is
// cut short, passes on what there is and returns false.
[[nodiscard]] bool split_length_prefixed(std::span<const uint8_t> packet, int length_bytes, const NalSink& sink);

bool begins_with_start_code(std::span<const uint8_t> bytes);

// The first index from `from` on, which is at least 2, where `value` follows two zero bytes; else the size.
size_t find_after_two_zeros(std::span<const uint8_t> bytes, size_t from, uint8_t value);

}  // namespace warpdec
