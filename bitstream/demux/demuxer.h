// From a path, pipe or URL to packets of whole NAL units.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "base/video_metadata.h"
#include "bitstream/demux/config_record.h"

namespace warpdec {

struct PacketTiming {
  static constexpr int64_t kNoTimestamp = INT64_MIN;
  int64_t timestamp = kNoTimestamp;
  int64_t duration = 0;
  bool discard = false;  // an edit list hides it
};

// What the container says of the chosen stream.
struct ContainerInfo {
  Coding coding = Coding::kVvc;
  std::string name;
  int stream_index = 0;
  Ratio time_base;
  double seconds = 0;
  VideoMetadata metadata;
  bool seekable = false;
};

struct DemuxerSink {
  // `length_size` is as in StreamConfig. The bytes are valid during the call.
  std::function<void(std::span<const uint8_t> bytes, int length_size, const PacketTiming& timing)> on_packet;
  // Damage to the container itself.
  std::function<void(const std::string&)> on_fault;
};

class Demuxer {
 public:
  virtual ~Demuxer() = default;

  [[nodiscard]] virtual const ContainerInfo& info() const = 0;
  // Reads on a little, which may give any number of packets. Returns false once the last has been given.
  virtual bool read(const DemuxerSink& sink) = 0;
};

// `input` is a path, "-" or a URL; a path never leads to another file or a URL. A `stream_index` of -1 is the default
// video stream. Throws Error: kUnreadable, or kUnsupported for another codec.
std::unique_ptr<Demuxer> open_demuxer(const std::string& input, int stream_index);

}  // namespace warpdec
