// All that a scan of a file's headers finds. It can be saved, and serve another reader.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "media/demux/demuxer.h"
#include "media/seek/parameter_set_log.h"

namespace warpdec {

// By which a packet is found and known again, and what the container lost of it.
struct PacketRecord {
  InputPlace place;
  uint64_t fingerprint = 0;  // 0 for one that a container has listed, until it is read
  bool damaged = false;
  Hole hole = Hole::kNone;

  [[nodiscard]] bool fits(const PacketRecord& read) const {
    return fingerprint != 0 ? read.fingerprint == fingerprint : read.place.byte == place.byte;
  }
};

struct IndexedFrame {
  int64_t position = 0;                 // of its first slice
  int64_t timestamp = 0, duration = 0;  // of its packet
  int64_t clock_offset = 0;
  int32_t poc = 0;
  uint32_t display = 0;  // in IndexTables::displays
};

// Decoding from here gives `first_frame` and all that follow it.
struct EntryPoint {
  int64_t first_frame = 0;
  int64_t position = 0;  // of the first unit after the slices of the picture before
  size_t offset = 0;     // of that unit's length, in its packet
  std::shared_ptr<const ParameterSetSnapshot> parameter_sets;
};

struct IndexTables {
  uint64_t identity = 0;       // of the container's description and the decoder's options
  uint64_t digest = 0;         // of the container's list and its first packet; 0 where the tables are a scan's
  warpdec_stream_info info{};  // of the first frame, as the decoder describes it, with the timeline's rate

  std::vector<PacketRecord> packets;
  // These two are by the number of the packet that follows, which at the end is one past the last.
  std::map<int64_t, std::vector<uint8_t>> configurations;
  std::multimap<int64_t, std::string> container_faults;
  int64_t fault_count = 0;  // with those of the stream's headers
  std::string first_fault;

  // These four are by frame. While the scan goes on, the times lag by a few.
  std::vector<IndexedFrame> frames;
  std::vector<uint8_t> random_access;
  std::vector<int64_t> times, spans;
  Ratio time_base{1, 1};  // stays so without a frame

  // The numbers of those that are fields, and make a frame with the one before. They rise.
  std::vector<int64_t> second_fields;
  std::vector<warpdec_display> displays;
  std::vector<EntryPoint> entries{1};  // the first is the start of the file
};

}  // namespace warpdec
