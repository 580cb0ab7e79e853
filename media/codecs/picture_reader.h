// Reads as much of another codec's headers as tells its pictures apart, orders them, and shows which can be skipped.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "api/internal.h"

struct AVCodecParameters;

namespace warpdec {

// What libavcodec takes as one packet. It gives one frame at most.
struct CodedPacket {
  std::vector<uint8_t> bytes;
  size_t needed_bytes = 0;  // later pictures depend on no more than these, from the start
  PacketTiming timing;
  int64_t position = -1;
  bool shown = true;
  bool key = false;        // decoding from here gives this picture and all later in output order
  bool can_start = false;  // a key, or one from which the picture mends in time
  uint64_t sequence = 0;   // of one that can start: it changes with the format or the colours

  // H.264's alone.
  bool restarts_order = true, bipredicted = false;
  int32_t order = 0;
  std::shared_ptr<SeiMessages> sei;
};

using CodedPacketSink = std::function<void(CodedPacket)>;

class PictureReader {
 public:
  virtual ~PictureReader() = default;

  // The arguments are PacketDecoder::send's. Throws Error(kDamaged) once it has passed on what it can.
  virtual void read(std::span<const uint8_t> bytes, int length_size, const PacketTiming& timing, int64_t position,
                    const CodedPacketSink& sink) = 0;
  // What it holds is a whole picture. Unless the stream ends, a first field still waits for its second.
  virtual void finish(bool /*ends_stream*/, const CodedPacketSink& /*sink*/) {}
};

// Where this is false, only decoding tells the frames, and a CodedPacket has no more than its bytes, timing and
// position.
bool headers_tell_frames(const AVCodecParameters& codec);

std::unique_ptr<PictureReader> open_picture_reader(const AVCodecParameters& codec, size_t most_picture_bytes);

}  // namespace warpdec
