#include "media/codecs/picture_reader.h"

#include <algorithm>
#include <array>
#include <utility>

#include "base/error.h"
#include "bitstream/bit_reader.h"
#include "media/codecs/av1_headers.h"
#include "media/codecs/h264_reader.h"
#include "media/libav.h"
#include "media/seek/fingerprint.h"

namespace warpdec {
namespace {

// libavcodec calls more codecs intra-only, but some of those carry their entropy coder's state from picture to picture.
constexpr std::array kIntraCodecs = {AV_CODEC_ID_MJPEG,   AV_CODEC_ID_PRORES,   AV_CODEC_ID_DNXHD,
                                     AV_CODEC_ID_DVVIDEO, AV_CODEC_ID_RAWVIDEO, AV_CODEC_ID_HUFFYUV,
                                     AV_CODEC_ID_UTVIDEO, AV_CODEC_ID_JPEG2000, AV_CODEC_ID_V210};

void read_intra(CodedPacket& packet) {
  packet.key = true;
  packet.needed_bytes = 0;
}

// RFC 6386, 9.1.
void read_vp8(CodedPacket& packet) {
  constexpr size_t kSizeAt = 6, kSizeBytes = 4;
  const std::span<const uint8_t> bytes = packet.bytes;
  packet.shown = (bytes[0] & 0x10) != 0;
  packet.key = (bytes[0] & 1) == 0 && bytes.size() >= kSizeAt + kSizeBytes;
  if (packet.key) packet.sequence = fingerprint(bytes.subspan(kSizeAt, kSizeBytes));
}

// VP9's specification, 6.2 and annex B. No frame can be skipped, as the next may use its vectors and probabilities.
void read_vp9(CodedPacket& packet) {
  constexpr size_t kBytesUpToSize = 9;
  const std::span<const uint8_t> bytes = packet.bytes;
  BitReader reader(bytes);
  require(reader.bits(2) == 2, "a packet holds no VP9 frame");
  if (reader.bits(2) == 3) reader.skip(1);
  if (reader.flag()) return;  // show_existing_frame
  packet.key = !reader.flag() && bytes.size() >= kBytesUpToSize;
  const bool is_superframe = (bytes.back() & 0xE0) == 0xC0;
  packet.shown = reader.flag() || is_superframe;
  if (packet.key) packet.sequence = fingerprint(bytes.first(kBytesUpToSize));
}

// For the codecs whose packets are whole pictures.
class WholePacketReader final : public PictureReader {
 public:
  explicit WholePacketReader(std::function<void(CodedPacket&)> read_headers) : read_headers_(std::move(read_headers)) {}

  void read(std::span<const uint8_t> bytes, int length_size, const PacketTiming& timing, int64_t position,
            const CodedPacketSink& sink) override {
    bytes = bytes.subspan(std::min<size_t>(std::max(length_size, 0), bytes.size()));
    if (bytes.empty()) return;
    CodedPacket packet;
    packet.bytes.assign(bytes.begin(), bytes.end());
    packet.needed_bytes = bytes.size();
    packet.timing = timing;
    packet.position = position;
    try {
      read_headers_(packet);
    } catch (const Error&) {  // it keeps its place among the frames
      packet.timing.damaged = packet.shown = true;
      packet.key = false;
      sink(std::move(packet));
      throw;
    }
    packet.can_start = packet.key;
    sink(std::move(packet));
  }

 private:
  std::function<void(CodedPacket&)> read_headers_;
};

// Empty for H.264, and where the headers are not read.
std::function<void(CodedPacket&)> header_reader_for(const AVCodecParameters& codec) {
  switch (codec.codec_id) {
    case AV_CODEC_ID_VP8: return read_vp8;
    case AV_CODEC_ID_VP9: return read_vp9;
    case AV_CODEC_ID_AV1: return Av1Headers({codec.extradata, static_cast<size_t>(codec.extradata_size)});
    default: return std::ranges::count(kIntraCodecs, codec.codec_id) != 0 ? read_intra : nullptr;
  }
}

}  // namespace

bool headers_tell_frames(const AVCodecParameters& codec) {
  return codec.codec_id == AV_CODEC_ID_H264 || header_reader_for(codec) != nullptr;
}

std::unique_ptr<PictureReader> open_picture_reader(const AVCodecParameters& codec, size_t most_picture_bytes) {
  if (codec.codec_id == AV_CODEC_ID_H264) return open_h264_reader(most_picture_bytes);
  std::function<void(CodedPacket&)> read_headers = header_reader_for(codec);
  if (!read_headers) read_headers = [](CodedPacket& /*packet*/) {};
  return std::make_unique<WholePacketReader>(std::move(read_headers));
}

}  // namespace warpdec
