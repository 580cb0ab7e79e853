#include "tests/host/vvc/stream_builder.h"

#include <bit>
#include <cstdlib>

#include "bitstream/bit_reader.h"

namespace warpdec::test {
namespace {

using vvc::NalType;

constexpr int kCtuSize = 32;
constexpr int kLsbBits = 4;
constexpr int kMsbBits = 8;
constexpr int kMaxTemporalId = 2;

void write_profile(BitWriter& out) {
  out.bits(7, 1).flag(false).bits(8, 16).bits(2, 0);  // Main 10, level 1
  out.flag(false).align();                            // no constraints
  out.bits(kMaxTemporalId, 0).align().bits(8, 0);     // no sublayer levels, no sub-profiles
}

void write_subpictures(BitWriter& out, const SequenceSpec& sequence) {
  const auto count = static_cast<uint32_t>(sequence.filters_across_subpicture.size());
  out.flag(count > 0);
  if (count == 0) return;
  const int rows = sequence.height / kCtuSize;
  out.ue(count - 1).flag(false).flag(true);  // not independent; all of the first one's size
  out.bits(ceil_log2(count), 0).bits(ceil_log2(rows), rows - 1);
  for (const bool filters_across : sequence.filters_across_subpicture) out.flag(true).flag(filters_across);
  out.ue(7).flag(true).flag(false);  // the ids are in the PPS
}

void write_reference_list(BitWriter& out, const SequenceSpec& sequence, const PictureSpec& picture) {
  out.ue(picture.references.size());
  int previous = picture.poc;
  for (const ReferenceSpec& reference : picture.references) {
    if (sequence.vps_id > 0) out.flag(reference.kind == ReferenceSpec::kInterLayer);
    if (reference.kind == ReferenceSpec::kInterLayer) {
      out.ue(reference.value);
      continue;
    }
    out.flag(reference.kind == ReferenceSpec::kShortTerm);
    if (reference.kind == ReferenceSpec::kShortTerm) {
      out.ue(std::abs(reference.value - previous) - 1).flag(reference.value < previous);
      previous = reference.value;
    }
  }
  for (const ReferenceSpec& reference : picture.references) {
    if (reference.kind != ReferenceSpec::kLongTerm) continue;
    out.bits(kLsbBits, reference.value).flag(reference.msb_cycle.has_value());
    if (reference.msb_cycle) out.ue(*reference.msb_cycle);
  }
}

bool is_inter(const PictureSpec& picture) { return std::ssize(picture.references) > picture.inactive; }

}  // namespace

BitWriter& BitWriter::bits(int count, uint32_t value) {
  for (int bit = count - 1; bit >= 0; --bit) bits_.push_back((value >> bit & 1) != 0);
  return *this;
}

BitWriter& BitWriter::ue(uint32_t value) {
  const auto length = static_cast<int>(std::bit_width(value + 1));
  return bits(length - 1, 0).bits(length, value + 1);
}

BitWriter& BitWriter::align() { return bits(static_cast<int>(-bits_.size() % 8), 0); }

std::vector<uint8_t> BitWriter::rbsp() const {
  BitWriter whole = *this;
  whole.flag(true).align();
  std::vector<uint8_t> bytes(whole.bits_.size() / 8);
  for (size_t i = 0; i < whole.bits_.size(); ++i) bytes[i / 8] |= whole.bits_[i] ? 0x80 >> i % 8 : 0;
  return bytes;
}

Nal BitWriter::nal(NalType type, int layer, int temporal_id) const {
  Nal unit = {static_cast<uint8_t>(layer), static_cast<uint8_t>(static_cast<int>(type) << 3 | (temporal_id + 1))};
  for (const uint8_t byte : rbsp()) {
    if (byte <= 3 && unit.back() == 0 && unit[unit.size() - 2] == 0) unit.push_back(3);
    unit.push_back(byte);
  }
  return unit;
}

Nal sps_nal(const SequenceSpec& sequence) {
  BitWriter out;
  out.bits(4, sequence.layer).bits(4, sequence.vps_id).bits(3, kMaxTemporalId).bits(2, 0).bits(2, 0).flag(true);
  write_profile(out);
  out.flag(true).flag(true).flag(false);  // GDR and resampling
  out.ue(sequence.width).ue(sequence.height).flag(false);
  write_subpictures(out, sequence);
  out.ue(0).bits(2, 0);                                              // 8 bits; no wavefront, no entry points
  out.bits(4, kLsbBits - 4).flag(true).ue(kMsbBits - 1).bits(4, 0);  // no extra header bits
  out.flag(false).ue(sequence.buffered - 1).ue(sequence.reordered).ue(sequence.latency_plus1);
  out.ue(0).flag(false).ue(0).ue(0).ue(0).ue(0);  // quadtrees alone
  out.bits(5, 0).flag(true);                      // of transforms and filters, LMCS alone
  out.bits(2, 0).flag(true);                      // no weights; long-term references
  if (sequence.vps_id > 0) out.flag(true);
  out.flag(true).flag(true).ue(0);        // an IDR picture has lists too; the SPS has none
  out.bits(7, 0).ue(5).bits(4, 0).ue(0);  // no inter tools
  out.bits(6, 0).bits(4, 0);              // no intra tools, no quantisation tools, no virtual boundaries
  out.bits(4, 0);                         // no timing, fields, VUI or extension
  return out.nal(NalType::kSps, sequence.layer);
}

Nal pps_nal(const SequenceSpec& sequence) {
  const bool partitioned = !sequence.subpicture_ids.empty();
  BitWriter out;
  out.bits(6, sequence.layer).bits(4, sequence.layer).flag(sequence.mixed_types);
  out.ue(sequence.width).ue(sequence.height).bits(2, 0).flag(true).flag(!partitioned).flag(partitioned);
  if (partitioned) {
    out.ue(sequence.subpicture_ids.size() - 1).ue(7);
    for (const int id : sequence.subpicture_ids) out.bits(8, id);
    out.bits(2, 0).ue(0).ue(0).ue(0).ue(sequence.height / kCtuSize - 1);
    out.bits(4, 15);  // a rectangular slice for each subpicture; filters cross tiles and slices
  }
  out.flag(false).ue(0).ue(0).bits(4, 0).se(0).bits(3, 0);
  out.bits(partitioned ? 4 : 0, 0).bits(3, 0);
  return out.nal(NalType::kPps, sequence.layer);
}

Nal picture_header_nal(const SequenceSpec& sequence, const PictureSpec& picture) {
  const bool is_entry = vvc::is_irap_or_gdr(picture.type) && !sequence.mixed_types;
  const bool is_gdr = picture.type == NalType::kGdr;
  BitWriter out;
  out.flag(is_entry).flag(false);
  if (is_entry) out.flag(is_gdr);
  out.flag(true).flag(true).ue(sequence.layer).bits(kLsbBits, picture.poc);
  if (is_gdr) out.ue(picture.recovery_count);
  out.flag(picture.codes_msb).bits(picture.codes_msb ? kMsbBits : 0, picture.poc >> kLsbBits);
  out.flag(picture.uses_lmcs).bits(picture.uses_lmcs ? 2 : 0, 0);
  out.flag(picture.output).flag(false);
  return out.nal(NalType::kPictureHeader, sequence.layer, picture.temporal_id);
}

Nal slice_nal(const SequenceSpec& sequence, const PictureSpec& picture, int subpicture_id) {
  BitWriter out;
  out.flag(false).bits(sequence.subpicture_ids.empty() ? 0 : 8, subpicture_id).ue(is_inter(picture) ? 1 : 2);
  if (vvc::is_irap_or_gdr(picture.type)) out.flag(false);
  if (picture.uses_lmcs) out.flag(true);
  write_reference_list(out, sequence, picture);
  out.ue(0);
  if (is_inter(picture) && picture.references.size() > 1) {
    out.flag(true).ue(picture.references.size() - picture.inactive - 1);
  }
  out.se(0).flag(true).align().bits(16, 0x1234);
  return out.nal(picture.type, sequence.layer, picture.temporal_id);
}

Nal lmcs_aps_nal(NalType type, int min_bin) {
  BitWriter out;
  out.bits(3, 1).bits(5, 0).flag(false).ue(min_bin).ue(1).ue(0).bits(15 - min_bin, 0).flag(false);
  return out.nal(type);
}

Nal vps_nal(int layers, const std::vector<uint32_t>& outputs) {
  BitWriter out;
  out.bits(4, 1).bits(6, layers - 1).bits(3, kMaxTemporalId).flag(true).flag(false);
  for (int layer = 0; layer < layers; ++layer) {
    out.bits(6, layer);
    if (layer > 0) out.flag(false).flag(false).bits(layer, 1);
  }
  out.bits(2, 2).bits(8, outputs.size() - 1);
  int multilayer_sets = 0;
  for (const uint32_t output : outputs) {
    for (int layer = 0; layer < layers; ++layer) out.flag((output >> layer & 1) != 0);
    multilayer_sets += output > 1 ? 1 : 0;
  }
  write_profile(out.bits(8, 0).align());
  out.ue(0).flag(false).ue(15).ue(0).ue(0);
  for (int set = 0; set < multilayer_sets; ++set) out.ue(64).ue(64).bits(2, 0).ue(0);
  return out.bits(2, 0).nal(NalType::kVps);
}

Nal opi_nal(std::optional<int> layer_set, std::optional<int> max_temporal_id) {
  BitWriter out;
  out.flag(layer_set.has_value()).flag(max_temporal_id.has_value());
  if (layer_set) out.ue(*layer_set);
  if (max_temporal_id) out.bits(3, *max_temporal_id + 1);
  return out.flag(false).nal(NalType::kOpi);
}

}  // namespace warpdec::test
