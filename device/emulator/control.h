// What tests may ask of the emulated machine. Like a real one, it is shared by the whole process.
#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <string>

namespace warpdec::emulator {

struct Stream;

struct Settings {
  // Shuffles streams, blocks and threads. The first value comes from WARPDEC_EMULATOR_SEED, where that is set.
  uint64_t seed = 1;
  int devices = 1;
  bool has_driver = true;
  // How long a block may wait for others while none finishes.
  std::chrono::milliseconds patience = std::chrono::minutes(2);
  // Fails one allocation, or one kernel as it runs, after this many more have succeeded. Negative for never.
  int allocations_before_failure = -1;
  int kernels_before_fault = -1;
  int kernels_before_skip = -1;  // the same, but that kernel does nothing, and no error tells of it
  // As if some thread were capturing a graph in CUDA's global mode. Calls that would spoil it fail, and are counted.
  bool capturing = false;
  size_t largest_allocation = SIZE_MAX;  // in bytes; a larger one always fails
};

Settings settings();
void configure(const Settings& settings);
// While paused, no stream runs.
void pause(bool paused);
// A stream that is held runs nothing, as if a long kernel were in its way. Null is the default stream of device 0.
void hold(Stream* stream, bool held);

// Instructions are estimated in basic blocks, and only where the kernels were built with -fsanitize-coverage=trace-pc.
struct LaneUse {
  uint64_t lane_steps = 0;  // run by single threads
  uint64_t warp_steps = 0;  // that warps would issue for them

  void operator+=(const LaneUse& other) {
    lane_steps += other.lane_steps;
    warp_steps += other.warp_steps;
  }
};

struct KernelUse {
  uint64_t launches = 0;
  LaneUse lanes;
};

// Counted since the process began.
struct Statistics {
  uint64_t allocations = 0;  // of memory, streams and events
  uint64_t live_allocations = 0;
  uint64_t device_synchronisations = 0;
  uint64_t driver_calls = 0;  // launches, Thrust's too, and every function of the runtime but the next
  uint64_t thread_calls = 0;  // that only read or set the calling thread's device, capture mode or last error
  uint64_t spoilt_captures = 0;
  uint64_t callbacks = 0;  // that were queued
  Stream* latest_callback_stream = nullptr;
  std::map<std::string, KernelUse> kernels;  // every one in the program, whether it ran or not
};

Statistics statistics();

}  // namespace warpdec::emulator
