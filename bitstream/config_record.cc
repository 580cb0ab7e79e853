#include "bitstream/config_record.h"

#include <bit>

#include "base/codec_switch.h"
#include "base/error.h"
#include "bitstream/bit_reader.h"
#include "bitstream/nal_splitter.h"

namespace warpdec {
namespace {

void read_nal_units(BitReader& reader, uint32_t count, std::vector<uint8_t>& annex_b) {
  for (; count > 0; --count) {
    annex_b.insert(annex_b.end(), {0, 0, 1});
    for (uint32_t length = reader.bits(16); length > 0; --length) {
      annex_b.push_back(static_cast<uint8_t>(reader.bits(8)));
    }
  }
}

StreamConfig parse_hvcc(BitReader reader) {
  StreamConfig config;
  reader.skip(21 * 8 + 6);  // a summary of what the parameter sets say
  config.length_size = static_cast<int>(reader.bits(2)) + 1;
  for (uint32_t arrays = reader.bits(8); arrays > 0; --arrays) {
    reader.skip(8);
    read_nal_units(reader, reader.bits(16), config.parameter_sets);
  }
  return config;
}

// From ols_idx to avg_frame_rate, with the VvcPTLRecord between them.
void skip_vvcc_summary(BitReader& reader) {
  reader.skip(9);
  const uint32_t sublayers = reader.bits(3);
  reader.skip(2 + 2 + 8 + 2);
  const size_t constraint_bytes = reader.bits(6);
  reader.skip(16 + 8 * constraint_bytes);
  if (sublayers > 1) {
    const uint32_t has_level = reader.bits(8) >> (9 - sublayers);
    reader.skip(8 * static_cast<size_t>(std::popcount(has_level)));
  }
  const size_t sub_profiles = reader.bits(8);
  reader.skip(32 * sub_profiles + 3 * 16);
}

StreamConfig parse_vvcc(BitReader reader) {
  constexpr uint32_t kOpi = 12;
  constexpr uint32_t kDci = 13;
  StreamConfig config;
  reader.skip(5);
  config.length_size = static_cast<int>(reader.bits(2)) + 1;
  if (reader.flag()) {
    skip_vvcc_summary(reader);
  }
  for (uint32_t arrays = reader.bits(8); arrays > 0; --arrays) {
    reader.skip(3);
    const uint32_t type = reader.bits(5);
    read_nal_units(reader, type == kOpi || type == kDci ? 1 : reader.bits(16), config.parameter_sets);
  }
  return config;
}

}  // namespace

StreamConfig parse_stream_config(Codec codec, std::span<const uint8_t> bytes) {
  if (bytes.empty() || begins_with_start_code(bytes)) {
    return {0, {bytes.begin(), bytes.end()}};
  }
  try {
    switch (codec) {
      case Codec::kVvc: return parse_vvcc(BitReader(bytes));
      case Codec::kHevc: return parse_hvcc(BitReader(bytes));
    }
    fail_unknown_codec();
  } catch (const Error&) {
    fail_damaged("the container's decoder configuration record is cut short");
  }
}

}  // namespace warpdec
