#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "bitstream/demux/demuxer.h"
#include "bitstream/nal_splitter.h"

namespace warpdec {

// Makes packets of whole NAL units from a byte stream that is cut anywhere, as PES packets may be. A unit keeps the
// timing of the chunk in which it begins.
class PacketAssembler {
 public:
  void push(std::span<const uint8_t> chunk, const PacketTiming& timing, const DemuxerSink& sink);
  void finish(const DemuxerSink& sink);

 private:
  void add_unit(std::span<const uint8_t> nal, const DemuxerSink& sink);
  void emit(const DemuxerSink& sink);

  AnnexBSplitter splitter_;
  std::vector<uint8_t> packet_;  // each unit after its length in four bytes
  PacketTiming timing_;
  std::optional<PacketTiming> next_timing_;  // applies once the open unit has ended
};

}  // namespace warpdec
