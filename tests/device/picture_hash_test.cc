#include "device/picture_hash.h"

#include "tests/support/differential.h"

namespace warpdec::test {
namespace {

using Digest = std::array<uint8_t, 16>;
using Method = PictureHash::Method;

// The CRC bit by bit and the checksum byte by byte, as the standards put them.
std::pair<Digest, Digest> plain_crc_and_checksum(const Image& image, int plane) {
  uint32_t crc = 0xffff;
  uint32_t sum = 0;
  const auto shift_in = [&](int byte) {
    for (int bit = 7; bit >= 0; --bit) crc = ((crc << 1 | (byte >> bit & 1)) & 0xffff) ^ (crc >> 15) * 0x1021;
  };
  for (int y = 0; y < image.format().plane_height(plane); ++y) {
    for (int x = 0; x < image.format().plane_width(plane); ++x) {
      for (int shift = 0; shift < image.format().depth(plane); shift += 8) {
        const int byte = image.at(plane, x, y) >> shift & 0xff;
        shift_in(byte);
        sum += byte ^ (x & 0xff) ^ (y & 0xff) ^ (x >> 8) ^ (y >> 8);
      }
    }
  }
  shift_in(0);
  shift_in(0);
  const auto byte = [](uint32_t value, int index) { return static_cast<uint8_t>(value >> 8 * index); };
  return {{byte(crc, 1), byte(crc, 0)}, {byte(sum, 3), byte(sum, 2), byte(sum, 1), byte(sum, 0)}};
}

TEST(PictureHash, CrcAndChecksumFollowTheirDefinitions) {
  Random random(1);
  for (const auto& [luma_depth, chroma_depth] : {std::pair{8, 8}, {10, 10}, {8, 12}}) {
    FrameFormat format = make_format(264, 264, ChromaFormat::k420, luma_depth);
    format.chroma_depth = static_cast<uint8_t>(chroma_depth);
    const Image image = random_image(random, format);
    const FrameRef frame = host_frame(image);
    for (int plane = 0; plane < 3; ++plane) {
      const auto [crc, checksum] = plain_crc_and_checksum(image, plane);
      EXPECT_EQ(hash_plane(Method::kCrc, format, frame->planes(), plane), crc);
      EXPECT_EQ(hash_plane(Method::kChecksum, format, frame->planes(), plane), checksum);
    }
  }
}

TEST(PictureHash, Md5NamesThePlaneThatDiffers) {
  // Of 64 zero bytes.
  constexpr Digest kZeros = {0x3b, 0x5d, 0x3c, 0x7d, 0x20, 0x7e, 0x37, 0xdc,
                             0xee, 0xed, 0xd3, 0x01, 0xe3, 0x5e, 0x2e, 0x58};
  const PictureHash expected = {Method::kMd5, 3, {kZeros, kZeros, kZeros}};
  Image image(make_format(8, 8, ChromaFormat::k444, 8));
  EXPECT_EQ(first_wrong_plane(expected, image.format(), host_frame(image)->planes()), -1);
  image.at(2, 7, 7) = 1;
  EXPECT_EQ(first_wrong_plane(expected, image.format(), host_frame(image)->planes()), 2);
}

}  // namespace
}  // namespace warpdec::test
