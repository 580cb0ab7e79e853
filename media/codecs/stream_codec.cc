#include "media/codecs/stream_codec.h"

#include <string_view>

#include "media/codecs/h264_units.h"
#include "media/libav.h"
#include "media/seek/fingerprint.h"

namespace warpdec {

bool StreamCodec::is_h264() const { return other && other->codec_id == AV_CODEC_ID_H264; }

int64_t StreamCodec::number() const {
  if (own) return static_cast<int64_t>(*own);
  const std::string_view name = avcodec_get_name(other->codec_id);  // the ids change with libavcodec's versions
  return static_cast<int64_t>(fingerprint({reinterpret_cast<const uint8_t*>(name.data()), name.size()}));
}

StreamConfig StreamCodec::parse_config(std::span<const uint8_t> bytes) const {
  if (own) return parse_stream_config(*own, bytes);
  return is_h264() ? h264::parse_config(bytes) : StreamConfig{kWholePicture, {}};
}

}  // namespace warpdec
