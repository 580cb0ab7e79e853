#include "transcode/video/captions.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <string>

extern "C" {
#include <libavutil/opt.h>
}

namespace warpdec::transcode {
namespace {

// H.264 D.1.6, user data registered by ITU-T T.35, with a start code.
std::vector<uint8_t> sei_unit(std::span<const uint8_t> captions) {
  constexpr uint8_t kSeiUnit = 6, kRegisteredUserData = 4, kProcess = 0x40, kMarker = 0xFF, kStopBit = 0x80;
  std::vector<uint8_t> payload = {
      0xB5, 0x00, 0x31, 'G', 'A', '9', '4', 0x03, static_cast<uint8_t>(kProcess | captions.size() / 3), kMarker};
  for (const uint8_t byte : captions) payload.push_back(byte);
  payload.push_back(kMarker);
  std::vector<uint8_t> unit = {0, 0, 0, 1, kSeiUnit, kRegisteredUserData, static_cast<uint8_t>(payload.size())};
  for (const uint8_t byte : payload) {
    if (byte <= 3 && unit.back() == 0 && unit[unit.size() - 2] == 0) unit.push_back(3);  // emulation prevention
    unit.push_back(byte);
  }
  unit.push_back(kStopBit);
  return unit;
}

// Where the start code of the first slice begins.
size_t first_slice(std::span<const uint8_t> bytes) {
  for (size_t at = 0; at + 3 < bytes.size(); ++at) {
    const int type = bytes[at + 3] & 31;
    if (bytes[at] == 0 && bytes[at + 1] == 0 && bytes[at + 2] == 1 && type >= 1 && type <= 5) {
      return at != 0 && bytes[at - 1] == 0 ? at - 1 : at;
    }
  }
  return bytes.size();
}

}  // namespace

void CaptionWriter::add(std::span<const uint8_t> captions, AVFrame& picture, const AVCodecContext& encoder,
                        Notes& notes) {
  if (captions.empty()) return;
  if (encoder.codec->priv_class != nullptr && av_opt_find(encoder.priv_data, "a53cc", nullptr, 0, 0) != nullptr) {
    std::ranges::copy(captions,
                      not_null(av_frame_new_side_data(&picture, AV_FRAME_DATA_A53_CC, captions.size()))->data);
  } else if (encoder.codec_id == AV_CODEC_ID_H264) {
    units_[picture.pts] = sei_unit(captions);
  } else {
    notes.add(std::string("closed captions are left out, as ") + encoder.codec->name + " cannot hold them");
  }
}

void CaptionWriter::insert_into(AVPacket& packet) {
  const auto found = units_.extract(packet.pts);
  if (!found) return;
  const std::vector<uint8_t>& unit = found.mapped();
  const auto bytes = static_cast<size_t>(packet.size);
  const size_t at = first_slice({packet.data, bytes});
  if (at == bytes) return;
  check_libav(av_grow_packet(&packet, static_cast<int>(unit.size())), kInternal, "captions", "cannot add them");
  std::memmove(packet.data + at + unit.size(), packet.data + at, bytes - at);
  std::ranges::copy(unit, packet.data + at);
}

}  // namespace warpdec::transcode
