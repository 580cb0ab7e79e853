#include "device/picture_hash.h"

#include <algorithm>
#include <bit>

#include "base/md5.h"

namespace warpdec {
namespace {

using Digest = std::array<uint8_t, 16>;

// The standards hash the low byte of a sample first, so rows are hashed as they lie in memory.
static_assert(std::endian::native == std::endian::little);

// Calls consume(bytes, count, x, y) for runs of pictureData; the run begins with the sample at (x, y).
template <typename Consume>
void for_each_run(const FrameFormat& format, const Planes& planes, int plane, Consume consume) {
  const int width = format.plane_width(plane);
  // HEVC may keep an 8-bit plane beside a deeper one, in 16-bit samples.
  const bool narrows = format.sample_bytes() == 2 && format.depth(plane) == 8;
  for (int y = 0; y < format.plane_height(plane); ++y) {
    if (!narrows) {
      consume(planes[plane].at<uint8_t>(0, y), width * format.sample_bytes(), 0, y);
      continue;
    }
    constexpr int kRun = 256;
    for (int x = 0; x < width; x += kRun) {
      uint8_t bytes[kRun];
      const int count = std::min(kRun, width - x);
      std::copy_n(planes[plane].at<uint16_t>(x, y), count, bytes);
      consume(bytes, count, x, y);
    }
  }
}

Digest md5(const FrameFormat& format, const Planes& planes, int plane) {
  Md5 state;
  for_each_run(format, planes, plane, [&](const uint8_t* bytes, int count, int /*x*/, int /*y*/) {
    state.add({bytes, static_cast<size_t>(count)});
  });
  return state.finish();
}

// Chroma rows go along with the luma rows, as far as those last. All three planes have samples of their full size.
std::array<Digest, 3> md5_of_three(const FrameFormat& format, const Planes& planes) {
  const auto row = [&](int plane, int y) {
    return std::span<const uint8_t>(planes[plane].at<uint8_t>(0, y), format.plane_width(plane) * format.sample_bytes());
  };
  Md5 states[3];
  int luma_y = 0;
  for (int plane = 1; plane < 3; ++plane) {
    for (int y = 0; y < format.plane_height(plane); ++y) {
      if (luma_y < format.height) {
        Md5::add_together(states[0], row(0, luma_y++), states[plane], row(plane, y));
      } else {
        states[plane].add(row(plane, y));
      }
    }
  }
  return {states[0].finish(), states[1].finish(), states[2].finish()};
}

// [k][byte] is the remainder of that byte followed by k + 2 zero bytes, under x^16 + x^12 + x^5 + 1.
constexpr int kCrcStride = 8;
constexpr auto kCrcTables = [] {
  std::array<std::array<uint16_t, 256>, kCrcStride> tables{};
  for (int byte = 0; byte < 256; ++byte) {
    auto value = static_cast<uint16_t>(byte << 8);
    for (auto& table : tables) {
      for (int bit = 0; bit < 8; ++bit) value = static_cast<uint16_t>(value << 1 ^ (value >= 0x8000 ? 0x1021 : 0));
      table[byte] = value;
    }
  }
  return tables;
}();

uint16_t add_to_crc(uint16_t value, const uint8_t* bytes, int count) {
  for (; count >= kCrcStride; count -= kCrcStride, bytes += kCrcStride) {
    uint16_t later = 0;  // these do not wait for `value`
    for (int i = 2; i < kCrcStride; ++i) later ^= kCrcTables[kCrcStride - 1 - i][bytes[i]];
    value = later ^ kCrcTables[kCrcStride - 1][bytes[0] ^ value >> 8] ^
            kCrcTables[kCrcStride - 2][bytes[1] ^ (value & 0xff)];
  }
  for (; count > 0; --count, ++bytes) value = static_cast<uint16_t>(value << 8 ^ kCrcTables[0][*bytes ^ value >> 8]);
  return value;
}

Digest crc(const FrameFormat& format, const Planes& planes, int plane) {
  // Starting at 0x1d0f equals starting at 0xffff and appending two zero bytes.
  uint16_t value = 0x1d0f;
  for_each_run(format, planes, plane,
               [&](const uint8_t* bytes, int count, int /*x*/, int /*y*/) { value = add_to_crc(value, bytes, count); });
  return {static_cast<uint8_t>(value >> 8), static_cast<uint8_t>(value)};
}

Digest checksum(const FrameFormat& format, const Planes& planes, int plane) {
  const int log2_bytes = format.depth(plane) > 8 ? 1 : 0;
  uint32_t sum = 0;
  for_each_run(format, planes, plane, [&](const uint8_t* bytes, int count, int first_x, int y) {
    uint32_t run_sum = 0;
    for (int i = 0; i < count; ++i) {
      const int x = first_x + (i >> log2_bytes);
      run_sum += static_cast<uint8_t>(bytes[i] ^ x ^ y ^ (x >> 8) ^ (y >> 8));
    }
    sum += run_sum;
  });
  return {static_cast<uint8_t>(sum >> 24), static_cast<uint8_t>(sum >> 16), static_cast<uint8_t>(sum >> 8),
          static_cast<uint8_t>(sum)};
}

}  // namespace

Digest hash_plane(PictureHash::Method method, const FrameFormat& format, const Planes& planes, int plane) {
  switch (method) {
    case PictureHash::Method::kMd5: return md5(format, planes, plane);
    case PictureHash::Method::kCrc: return crc(format, planes, plane);
    default: return checksum(format, planes, plane);
  }
}

int first_wrong_plane(const PictureHash& expected, const FrameFormat& format, const Planes& planes) {
  if (expected.method == PictureHash::Method::kMd5 && std::min(expected.planes, format.planes()) == 3 &&
      format.luma_depth == format.chroma_depth) {
    const std::array<Digest, 3> digests = md5_of_three(format, planes);
    for (int plane = 0; plane < 3; ++plane) {
      if (digests[plane] != expected.digest[plane]) return plane;
    }
    return -1;
  }
  for (int plane = 0; plane < std::min(expected.planes, format.planes()); ++plane) {
    if (hash_plane(expected.method, format, planes, plane) != expected.digest[plane]) return plane;
  }
  return -1;
}

}  // namespace warpdec
