#include "bitstream/sei.h"

#include <array>

namespace warpdec {
namespace {

// A sum of bytes that goes on while they are 255.
uint64_t read_byte_sum(BitReader& reader) {
  uint64_t sum = 0;
  uint32_t byte = 0;
  do {
    byte = reader.bits(8);
    sum += byte;
  } while (byte == 255);
  return sum;
}

}  // namespace

void for_each_sei_message(BitReader& reader, const std::function<void(uint32_t, BitReader&)>& visit) {
  do {
    const uint64_t type = read_byte_sum(reader);
    BitReader payload = reader.take_bytes(read_byte_sum(reader));
    visit(static_cast<uint32_t>(type), payload);
  } while (reader.more_rbsp_data());
}

std::optional<PictureHash> parse_picture_digests(BitReader& reader, uint32_t method, int planes) {
  constexpr std::array<int, 3> kDigestBytes = {16, 2, 4};
  if (method >= kDigestBytes.size()) {
    return std::nullopt;
  }
  PictureHash hash{.method = static_cast<PictureHash::Method>(method), .planes = planes};
  for (int plane = 0; plane < planes; ++plane) {
    for (int i = 0; i < kDigestBytes[method]; ++i) {
      hash.digest[plane][i] = static_cast<uint8_t>(reader.bits(8));
    }
  }
  return hash;
}

}  // namespace warpdec
