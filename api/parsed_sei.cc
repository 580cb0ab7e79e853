#include "api/parsed_sei.h"

#include <algorithm>
#include <array>
#include <span>

#include "base/error.h"
#include "bitstream/bit_reader.h"

namespace warpdec::api {
namespace {

constexpr uint32_t kSeiRegisteredUserData = 4, kSeiTimeCode = 136;
// ITU-T T.35's country and provider, then the provider's own identifiers.
constexpr std::array<uint8_t, 8> kCaptionsHeader = {0xb5, 0x00, 0x31, 'G', 'A', '9', '4', 3};
constexpr std::array<uint8_t, 6> kHdr10PlusHeader = {0xb5, 0x00, 0x3c, 0x00, 0x01, 4};

bool begins_with(std::span<const uint8_t> bytes, std::span<const uint8_t> header) {
  return bytes.size() >= header.size() && std::ranges::equal(bytes.first(header.size()), header);
}

// cc_data() of ATSC A/53 Part 4.
std::span<const uint8_t> parse_captions(std::span<const uint8_t> data) {
  BitReader reader(data);
  reader.skip(1);
  const bool process = reader.flag();
  reader.skip(1);
  const size_t bytes = 3 * size_t{reader.bits(5)};
  reader.skip(8 + 8 * bytes);
  return data.subspan(2, process ? bytes : 0);
}

// time_code() of H.265, D.2.27.
std::vector<warpdec_timecode> parse_timecodes(std::span<const uint8_t> data) {
  constexpr uint32_t kNtscDropFrame = 4;  // counting_type
  BitReader reader(data);
  std::vector<warpdec_timecode> codes;
  for (uint32_t left = reader.bits(2); left > 0; --left) {
    if (!reader.flag()) continue;
    warpdec_timecode code{.hours = -1, .minutes = -1, .seconds = -1, .frames = 0, .drop_frame = 0};
    reader.skip(1);  // units_field_based_flag
    const uint32_t counting = reader.bits(5);
    const bool full = reader.flag();
    reader.skip(1);  // discontinuity_flag
    // Some encoders tell drop-frame counting only by cnt_dropped_flag.
    code.drop_frame = reader.flag() || counting == kNtscDropFrame ? 1 : 0;
    code.frames = static_cast<int32_t>(reader.bits(9));
    if (full || reader.flag()) code.seconds = reader.bits(6, 59, "seconds_value");
    if (code.seconds >= 0 && (full || reader.flag())) code.minutes = reader.bits(6, 59, "minutes_value");
    if (code.minutes >= 0 && (full || reader.flag())) code.hours = reader.bits(5, 23, "hours_value");
    reader.skip(reader.bits(5));  // time_offset_value
    codes.push_back(code);
  }
  return codes;
}

void skip_peak_luminances(BitReader& reader) {
  if (!reader.flag()) return;
  const size_t rows = reader.bits(5);
  reader.skip(4 * rows * reader.bits(5));
}

void parse_window_light(BitReader& reader, warpdec_hdr10_plus& window) {
  for (uint32_t& maximum : window.max_rgb) maximum = reader.bits(17);
  window.average_max_rgb = reader.bits(17);
  window.percentile_count = static_cast<int32_t>(reader.bits(4));
  for (int i = 0; i < window.percentile_count; ++i) {
    window.percentages[i] = static_cast<uint8_t>(reader.bits(7));
    window.percentiles[i] = reader.bits(17);
  }
  window.bright_fraction = reader.bits(10);
}

// As CTA-861-H, annex S, codes it. The first window is the whole picture.
warpdec_hdr10_plus parse_hdr10_plus(std::span<const uint8_t> data) {
  constexpr size_t kWindowShapeBits = 153;
  BitReader reader(data);
  warpdec_hdr10_plus whole{}, other{};
  whole.data = data.data();
  whole.bytes = data.size();
  reader.skip(8);  // application_version
  const int windows = check_range(reader.bits(2), 1, 3, "num_windows");
  reader.skip((windows - 1) * kWindowShapeBits);
  whole.target_luminance = reader.bits(27);
  skip_peak_luminances(reader);
  for (int i = 0; i < windows; ++i) parse_window_light(reader, i == 0 ? whole : other);
  skip_peak_luminances(reader);
  if (reader.flag()) {
    whole.has_curve = 1;
    whole.knee_x = reader.bits(12);
    whole.knee_y = reader.bits(12);
    whole.anchor_count = static_cast<int32_t>(reader.bits(4));
    for (int i = 0; i < whole.anchor_count; ++i) whole.anchors[i] = reader.bits(10);
  }
  return whole;
}

}  // namespace

ParsedSei::ParsedSei(const SeiMessages* messages) {
  if (messages == nullptr) return;
  for (const SeiMessage& message : messages->all()) {
    messages_.push_back({message.type, message.suffix ? 1 : 0, message.payload.data(), message.payload.size()});
    try {
      parse(message);
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::kDamaged) throw;
    }
  }
}

void ParsedSei::parse(const SeiMessage& message) {
  const std::span<const uint8_t> data = message.payload;
  if (message.type == kSeiTimeCode && !message.suffix) {
    timecodes_ = parse_timecodes(data);
  } else if (message.type == kSeiRegisteredUserData && begins_with(data, kCaptionsHeader)) {
    const std::span<const uint8_t> more = parse_captions(data.subspan(kCaptionsHeader.size()));
    captions_.insert(captions_.end(), more.begin(), more.end());
  } else if (message.type == kSeiRegisteredUserData && begins_with(data, kHdr10PlusHeader)) {
    hdr10_plus_ = parse_hdr10_plus(data.subspan(kHdr10PlusHeader.size()));
  }
}

warpdec_sei ParsedSei::view() const {
  return {sizeof(warpdec_sei), messages_.data(),  messages_.size(),  captions_.data(),
          captions_.size(),    timecodes_.data(), timecodes_.size(), hdr10_plus_ ? &*hdr10_plus_ : nullptr};
}

}  // namespace warpdec::api
