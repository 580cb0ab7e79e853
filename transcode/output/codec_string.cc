#include "transcode/output/codec_string.h"

#include <array>
#include <cstdio>
#include <span>

namespace warpdec::transcode {
namespace {

using Record = std::span<const uint8_t>;

template <typename... Values>
std::string printed(const char* format, Values... values) {
  std::array<char, 64> text{};
  std::snprintf(text.data(), text.size(), format, values...);
  return text.data();
}

// ISO/IEC 14496-15, E.3.
std::string of_h264(Record avcc) { return printed("avc1.%02x%02x%02x", avcc[1], avcc[2], avcc[3]); }

// The same clause. It writes the flags of compatibility last first.
std::string of_hevc(Record hvcc) {
  unsigned compatible = 0;
  for (int bit = 0; bit < 32; ++bit) compatible |= (hvcc[2 + bit / 8] >> (7 - bit % 8) & 1U) << bit;
  std::string text = printed("hvc1.%d.%X.%c%d", hvcc[1] & 31, compatible, (hvcc[1] & 32) != 0 ? 'H' : 'L', hvcc[12]);
  Record constraints = hvcc.subspan(6, 6);
  while (!constraints.empty() && constraints.back() == 0) constraints = constraints.first(constraints.size() - 1);
  for (const uint8_t byte : constraints) text += printed(".%X", byte);
  return text;
}

// AV1 Codec ISO Media File Format Binding, section 5.
std::string of_av1(Record av1c) {
  const int depth = (av1c[2] & 0x20) != 0 ? 12 : (av1c[2] & 0x40) != 0 ? 10 : 8;
  return printed("av01.%d.%02d%c.%02d", av1c[1] >> 5, av1c[1] & 31, (av1c[2] & 0x80) != 0 ? 'H' : 'M', depth);
}

// VP Codec ISO Media File Format Binding. The box begins with a version and flags.
std::string of_vp9(Record vpcc) { return printed("vp09.%02d.%02d.%02d", vpcc[4], vpcc[5], vpcc[6] >> 4); }

std::string from_box(std::string_view header, std::string_view type, size_t bytes, std::string (*read)(Record)) {
  const size_t at = header.find(type);
  if (at == std::string_view::npos || at + type.size() + bytes > header.size()) return "";
  return read({reinterpret_cast<const uint8_t*>(header.data()) + at + type.size(), bytes});
}

}  // namespace

std::string codec_string(const AVCodecParameters& parameters, std::string_view header) {
  switch (parameters.codec_id) {
    case AV_CODEC_ID_H264: return from_box(header, "avcC", 4, of_h264);
    case AV_CODEC_ID_HEVC: return from_box(header, "hvcC", 13, of_hevc);
    case AV_CODEC_ID_AV1: return from_box(header, "av1C", 3, of_av1);
    case AV_CODEC_ID_VP9: return from_box(header, "vpcC", 7, of_vp9);
    case AV_CODEC_ID_AAC: return printed("mp4a.40.%d", parameters.profile >= 0 ? parameters.profile + 1 : 2);
    case AV_CODEC_ID_MP3: return "mp4a.40.34";
    case AV_CODEC_ID_AC3: return "ac-3";
    case AV_CODEC_ID_EAC3: return "ec-3";
    case AV_CODEC_ID_OPUS: return "opus";
    case AV_CODEC_ID_FLAC: return "flac";
    default: return "";
  }
}

}  // namespace warpdec::transcode
