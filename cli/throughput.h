// `bench --decoders`: many decoders share one context, and their steady state is timed apart from their start.
#pragma once

#include <cstdint>
#include <string>

#include "cli/arguments.h"
#include "warpdec/warpdec.h"

namespace warpdec::cli {

struct ThroughputResult {
  std::string input;
  warpdec_backend backend = WARPDEC_BACKEND_AUTO;
  int threads = 0, decoders = 0;
  double context_seconds = 0;
  double first_frames_seconds = 0;  // from then until the last decoder has given its first frame
  // Of all decoders together, after each has decoded the input once.
  uint64_t frames = 0;
  double seconds = 0, cpu_seconds = 0;
};

// Throws Failure(kDamaged) for a damaged stream, whose time would say little.
ThroughputResult measure_throughput(const Arguments& arguments, const warpdec_stream_info& info);

}  // namespace warpdec::cli
