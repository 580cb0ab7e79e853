// `bench --realtime`: a file is fed to a low-delay decoder at the pace of its own clock, as if it were live.
#pragma once

#include <cstdint>
#include <string>

#include "cli/arguments.h"
#include "warpdec/warpdec.h"

namespace warpdec::cli {

struct RealtimeResult {
  std::string input;
  warpdec_statistics statistics{};
  // Those that would miss their turn by more than a frame's time, on a display that starts with the first frame.
  uint64_t late_frames = 0;
  // From the moment at which a frame's packet is due until the frame is out. It includes the stream's own reordering.
  double median_delay_ms = 0, p99_delay_ms = 0, longest_delay_ms = 0;
};

RealtimeResult run_in_real_time(const Arguments& arguments, const warpdec_stream_info& info);

}  // namespace warpdec::cli
