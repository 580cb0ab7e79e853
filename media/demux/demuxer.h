// From a path, pipe or URL to packets of whole NAL units, or of whole pictures.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "api/internal.h"
#include "bitstream/config_record.h"
#include "bitstream/nal_splitter.h"
#include "media/codecs/stream_codec.h"
#include "media/source/local_input.h"
#include "media/timeline/frame_rate.h"

namespace warpdec {

struct ContainerDisplay {
  // Its colours are unspecified, and the rest zero, where the container does not say.
  warpdec_display said = [] {
    warpdec_display display{};
    display.primaries = display.transfer = display.matrix = 2;
    return display;
  }();
  bool states_range = false;
  bool dolby_vision_5 = false;
  uint8_t assumed_matrix = 2;     // where neither it nor the stream names one
  int32_t width = 0, height = 0;  // of the pictures that `crop` cuts
  Crop crop;
};

// What the container says of the chosen stream.
struct ContainerInfo {
  StreamCodec codec;
  std::string name;
  int stream_index = 0;
  ContainerClock clock;
  double seconds = 0;
  int64_t frames = 0, bit_rate = 0;  // 0 where it does not say
  ContainerDisplay display;
  bool seekable = false;
  bool finite = false;  // it states its length, so its end is no lost connection
};

struct DemuxerSink {
  // `length_size` is as in StreamConfig, or kWholePicture. The bytes are valid during the call.
  std::function<void(std::span<const uint8_t> bytes, int length_size, const PacketTiming& timing)> on_packet;
  // Damage to the container itself.
  std::function<void(const std::string&)> on_fault;
  // Only with InputOptions::low_delay: the packets so far end with a complete picture.
  std::function<void()> on_end_of_picture{};
  // Only with InputOptions::reconnect: what follows is a new stream.
  std::function<void(const std::string& cause)> on_break{};
};

struct InputOptions {
  int stream_index = -1;  // or the default video stream
  bool follow_links = false;
  bool by_ranges = false;  // for a file on an HTTP server
  bool low_delay = false;
  std::chrono::milliseconds timeout{0};    // 0 is 15 s for a URL, and none for a pipe
  std::chrono::milliseconds reconnect{0};  // how long to keep trying
  size_t max_nal_bytes = kMaxNalUnitBytes;
  // Called while opening waits. It may throw.
  std::function<void()> check_interrupt{};
  // As warpdec_reader_options::hear_packet.
  std::function<void(void* container, const void* packet)> hear_packet{};
};

// Where one of the container's packets lies.
struct InputPlace {
  int64_t byte = -1;
  int64_t time = PacketTiming::kNoTimestamp;  // in decoding order, where the container has such
};

// What a container's index says of a packet.
struct ListedPacket {
  InputPlace place;
  int64_t delay = 0, duration = 0;  // the first from its decoding time to its timestamp, but for a constant
  int32_t size = 0;
  bool key = false, discard = false;
};

class Demuxer {
 public:
  virtual ~Demuxer() = default;

  [[nodiscard]] virtual const ContainerInfo& info() const = 0;
  // Reads on a little, which may give any number of packets. Returns false once the last has been given.
  virtual bool read(const DemuxerSink& sink) = 0;
  // Whether live input has nothing for read() just now.
  [[nodiscard]] virtual bool would_wait() const { return false; }
  // Takes nothing more from the source. Returns whether read() has yet to give what was taken.
  virtual bool stop() { return false; }

  // Seeking uses these, and only where info() says `seekable`.
  [[nodiscard]] virtual ByteSource source() const { return {}; }
  // Of what the latest read() took from the input.
  [[nodiscard]] virtual InputPlace place() const { return {}; }
  // All of them, or none where the container has no whole list.
  virtual std::vector<ListedPacket> listed_packets() { return {}; }
  // Tries to go on from that place or from before it. A container's own index may lie, so the caller checks what comes.
  virtual bool go_to(const InputPlace& /*place*/) { return false; }
};

// `input` is a path, "-" or a URL; only with `follow_links` does a path lead to another file or a URL. Throws Error:
// kUnreadable or kUnsupported.
std::unique_ptr<Demuxer> open_demuxer(const std::string& input, const InputOptions& options);
std::unique_ptr<Demuxer> open_demuxer(ByteSource source, const InputOptions& options);

}  // namespace warpdec
