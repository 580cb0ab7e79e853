#include "media/codecs/h264_units.h"

#include "bitstream/bit_reader.h"

namespace warpdec::h264 {

// ISO/IEC 14496-15, 5.3.2.
StreamConfig parse_config(std::span<const uint8_t> bytes) {
  if (bytes.empty() || bytes[0] != 1) return {0, {bytes.begin(), bytes.end()}};
  BitReader reader(bytes);
  reader.skip(4 * 8 + 6);
  StreamConfig config{static_cast<int>(reader.bits(2)) + 1, {}};
  reader.skip(3);
  for (const int count_bits : {5, 8}) {  // of the SPS, then of the PPS
    for (uint32_t count = reader.bits(count_bits); count > 0; --count) {
      const size_t size = reader.bits(16), start = reader.position() / 8;
      reader.skip(8 * size);
      const std::span<const uint8_t> unit = bytes.subspan(start, size);
      config.parameter_sets.insert(config.parameter_sets.end(), {0, 0, 1});
      config.parameter_sets.insert(config.parameter_sets.end(), unit.begin(), unit.end());
    }
  }
  return config;
}

}  // namespace warpdec::h264
