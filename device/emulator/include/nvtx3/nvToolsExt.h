// Stands in for NVTX's header. No profiler listens to the emulator.
#pragma once

namespace warpdec::emulator::api {

inline int nvtxRangePushA(const char* /*name*/) { return 0; }
inline int nvtxRangePop() { return 0; }

}  // namespace warpdec::emulator::api
