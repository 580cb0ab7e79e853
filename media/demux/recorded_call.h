#pragma once

#include <cstddef>
#include <functional>

#include "media/demux/demuxer.h"

namespace warpdec {

// A call of a sink, kept to be made later or on another thread.
struct RecordedCall {
  static constexpr size_t kOverheadBytes = 256;

  std::function<void(const DemuxerSink&)> replay;
  size_t bytes = kOverheadBytes;
  bool is_packet = false;
};

DemuxerSink recording_sink(const std::function<void(RecordedCall)>& keep);

}  // namespace warpdec
