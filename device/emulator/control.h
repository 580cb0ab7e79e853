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

// How often warps would issue one basic block. In a loop marked WD_UNROLL, that is how often they issue each copy.
struct SiteUse {
  uint64_t issued = 0;
  uint64_t by_busiest = 0;  // by the warp that has most to do between two barriers
};

// A step is a basic block. Steps are counted only where the kernels were built with WARPDEC_LANE_PROFILE.
struct LaneUse {
  uint64_t blocks = 0;
  uint64_t lane_steps = 0;  // run by single threads
  uint64_t warp_steps = 0;  // that warps would issue for them
  uint64_t held_steps = 0;  // the same, with those that a warp sits out until its block's next barrier or end
  std::map<uintptr_t, SiteUse> sites;  // by address in the program

  void operator+=(const LaneUse& other);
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
  uint64_t event_waits = 0;  // that a thread has begun
  Stream* latest_awaited_stream = nullptr;
  std::map<std::string, KernelUse> kernels;  // every one in the program, whether it ran or not
};

Statistics statistics();

}  // namespace warpdec::emulator
