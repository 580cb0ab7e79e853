// From a path, pipe or URL to packets of whole NAL units.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "base/video_metadata.h"
#include "bitstream/demux/config_record.h"
#include "bitstream/demux/local_input.h"
#include "bitstream/nal_splitter.h"

namespace warpdec {

struct PacketTiming {
  static constexpr int64_t kNoTimestamp = INT64_MIN;
  int64_t timestamp = kNoTimestamp;
  int64_t duration = 0;
  bool discard = false;       // an edit list hides it
  bool damaged = false;       // the container lost some of it
  bool follows_hole = false;  // or some just before it
};

// What the container says of the chosen stream.
struct ContainerInfo {
  Codec codec = Codec::kVvc;
  std::string name;
  int stream_index = 0;
  Ratio time_base;
  double seconds = 0;
  int64_t frames = 0, bit_rate = 0;  // 0 where it does not say
  VideoMetadata metadata;
  bool seekable = false;
  bool finite = false;  // it states its length, so its end is no lost connection
};

struct DemuxerSink {
  // `length_size` is as in StreamConfig. The bytes are valid during the call.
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
  bool low_delay = false;
  std::chrono::milliseconds timeout{0};    // 0 is 15 s for a URL, and none for a pipe
  std::chrono::milliseconds reconnect{0};  // how long to keep trying
  size_t max_nal_bytes = kMaxNalUnitBytes;
  // Called while opening waits. It may throw.
  std::function<void()> check_interrupt{};
};

// Where one of the container's packets lies.
struct InputPlace {
  int64_t byte = -1;
  int64_t time = PacketTiming::kNoTimestamp;  // in decoding order, where the container has such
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
  // Tries to go on from that place or from before it. A container's own index may lie, so the caller checks what comes.
  virtual bool go_to(const InputPlace& /*place*/) { return false; }
};

// `input` is a path, "-" or a URL; only with `follow_links` does a path lead to another file or a URL. Throws Error:
// kUnreadable, or kUnsupported for another codec.
std::unique_ptr<Demuxer> open_demuxer(const std::string& input, const InputOptions& options);
std::unique_ptr<Demuxer> open_demuxer(ByteSource source, const InputOptions& options);

}  // namespace warpdec
