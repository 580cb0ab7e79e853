#include "media/codecs/av1_headers.h"

#include <algorithm>

#include "base/error.h"
#include "bitstream/bit_reader.h"
#include "media/seek/fingerprint.h"

namespace warpdec {
namespace {

constexpr uint32_t kSequenceHeaderObu = 1, kFrameHeaderObu = 3, kFrameObu = 6;
constexpr uint32_t kKeyFrame = 0, kIntraOnlyFrame = 2, kSwitchFrame = 3;
constexpr uint32_t kChosenByFrame = 2;
constexpr size_t kRecordHeaderBytes = 4;

struct Obu {
  uint32_t type;
  std::span<const uint8_t> whole, payload;
};

// 5.3
Obu first_obu(std::span<const uint8_t> bytes) {
  BitReader reader(bytes);
  require(!reader.flag(), "a packet holds no AV1 unit");
  const uint32_t type = reader.bits(4);
  const bool has_extension = reader.flag(), has_size = reader.flag();
  reader.skip(has_extension ? 9 : 1);
  uint64_t size = has_size ? 0 : reader.bits_left() / 8;
  bool goes_on = has_size;
  for (int shift = 0; goes_on && shift < 56; shift += 7) {
    goes_on = reader.flag();
    size |= uint64_t{reader.bits(7)} << shift;
  }
  require(size <= reader.bits_left() / 8, "a packet ends inside an AV1 unit");
  const size_t header = reader.position() / 8;
  return {type, bytes.first(header + size), bytes.subspan(header, size)};
}

}  // namespace

Av1Headers::Av1Headers(std::span<const uint8_t> configuration) {
  const bool is_record = configuration.size() >= kRecordHeaderBytes && configuration[0] >= 0x80;
  try {
    const Obu unit = first_obu(configuration.subspan(is_record ? kRecordHeaderBytes : 0));
    if (unit.type == kSequenceHeaderObu) read_sequence(unit.whole, unit.payload);
  } catch (const Error&) {  // the stream has its own
  }
}

void Av1Headers::operator()(CodedPacket& packet) {
  const std::span<const uint8_t> bytes = packet.bytes;
  bool has_sequence = false, has_frame = false, is_needed = false;
  size_t needed_bytes = 0;
  packet.shown = false;
  for (size_t at = 0; at < bytes.size();) {
    const Obu unit = first_obu(bytes.subspan(at));
    at += unit.whole.size();
    if (unit.type == kSequenceHeaderObu) {
      read_sequence(unit.whole, unit.payload);
      has_sequence = is_needed = true;
    } else if (unit.type == kFrameHeaderObu || unit.type == kFrameObu) {
      const FrameHeader frame = read_frame(unit.payload);
      packet.key |= frame.key && !has_frame && !sequence_.empty();
      packet.shown |= frame.shown;
      is_needed = frame.needed;
      has_frame = true;
    }
    if (is_needed) needed_bytes = at;
  }
  if (packet.key && !has_sequence) {
    packet.bytes.insert(packet.bytes.begin(), sequence_.begin(), sequence_.end());
    needed_bytes += sequence_.size();
  }
  packet.needed_bytes = needed_bytes;
  if (packet.key) packet.sequence = fingerprint(sequence_);
}

// 5.5.1
void Av1Headers::read_sequence(std::span<const uint8_t> unit, std::span<const uint8_t> payload) {
  if (std::ranges::equal(unit, sequence_)) return;
  sequence_.assign(unit.begin(), unit.end());
  layout_.reset();
  BitReader reader(payload);
  reader.skip(4);
  is_still_ = reader.flag();
  if (is_still_) return;
  if (reader.flag()) {  // timing_info
    reader.skip(64);
    if (reader.flag()) reader.ue();
    if (reader.flag()) return;
  }
  const bool has_display_delays = reader.flag();
  if (reader.bits(5) != 0 || reader.bits(12) != 0) return;  // operating points
  if (reader.bits(5) > 7) reader.skip(1);
  if (has_display_delays && reader.flag()) reader.skip(4);
  const size_t width_bits = reader.bits(4) + 1, height_bits = reader.bits(4) + 1;
  reader.skip(width_bits + height_bits);
  if (reader.flag()) return;  // frame_id_numbers_present_flag
  reader.skip(7);             // from use_128x128_superblock to enable_dual_filter
  const bool has_order_hints = reader.flag();
  if (has_order_hints) reader.skip(2);
  Layout layout;
  layout.screen_content = reader.flag() ? kChosenByFrame : reader.bits(1);
  layout.integer_vectors = layout.screen_content == 0 || reader.flag() ? kChosenByFrame : reader.bits(1);
  layout.order_hint_bits = has_order_hints ? static_cast<int>(reader.bits(3)) + 1 : 0;
  layout_ = layout;
}

// 5.9.2. All that a frame leaves to later ones is in the slots that it refreshes.
Av1Headers::FrameHeader Av1Headers::read_frame(std::span<const uint8_t> payload) const {
  if (is_still_) return {.key = true};
  BitReader reader(payload);
  if (reader.flag()) return {};  // show_existing_frame
  const uint32_t type = reader.bits(2);
  FrameHeader header{.shown = reader.flag()};
  header.key = type == kKeyFrame && header.shown;
  if (!layout_ || !header.shown || type == kKeyFrame || type == kSwitchFrame) return header;
  const bool is_resilient = reader.flag();
  reader.skip(1);  // disable_cdf_update
  const bool screen_content = layout_->screen_content == kChosenByFrame ? reader.flag() : layout_->screen_content != 0;
  if (screen_content && layout_->integer_vectors == kChosenByFrame) reader.skip(1);
  reader.skip(1 + layout_->order_hint_bits);                     // from frame_size_override_flag
  if (type != kIntraOnlyFrame && !is_resilient) reader.skip(3);  // primary_ref_frame
  header.needed = reader.bits(8) != 0;
  return header;
}

}  // namespace warpdec
