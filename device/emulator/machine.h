#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "device/emulator/control.h"
#include "device/emulator/grid.h"
#include "device/emulator/kernel.h"
#include "device/emulator/scheduler.h"

namespace warpdec::emulator {

struct Event {
  int device;
  bool timed;
  Milestone recorded;
  std::shared_ptr<std::chrono::steady_clock::time_point> time;  // of a timed one that was recorded
  Stream* stream = nullptr;                                     // where it was recorded last
};

enum class MemoryKind : uint8_t { kDevice, kPinned };

// The emulated cards and what they own. Handles and addresses are looked up, so a stale or foreign one is an error.
class Machine {
 public:
  static Machine& get();

  Settings settings();
  void configure(const Settings& settings);
  Statistics statistics();
  Scheduler& scheduler() { return scheduler_; }

  std::atomic<uint64_t> driver_calls{0}, thread_calls{0}, spoilt_captures{0};

  // Null on failure. New memory is poisoned.
  void* allocate(MemoryKind kind, size_t bytes);
  // Waits for every stream first, as CUDA does.
  bool release(MemoryKind kind, void* memory);
  bool holds(MemoryKind kind, const void* memory, size_t bytes);

  Stream* create_stream(int device);
  bool destroy(Stream* stream);
  // A null handle stands for the default stream of `device`.
  std::shared_ptr<Stream> find(Stream* handle, int device);
  void note_event_wait(Stream* stream);

  Event* create_event(int device, bool timed);
  bool destroy(Event* event);
  bool record(Event* event, Stream& stream);
  std::optional<Event> find(Event* event);

  // Only for the scheduler's operations, which run one at a time. Returns the fault, if any.
  std::string run(const Kernel& kernel, api::dim3 blocks, api::dim3 threads, const std::function<void()>& body);

 private:
  struct Allocation {
    MemoryKind kind;
    size_t bytes;
  };

  Machine();
  bool admit_allocation();

  std::mutex mutex_;
  Settings settings_;
  uint64_t allocations_ = 0, device_synchronisations_ = 0, grids_ = 0, event_waits_ = 0;
  Stream* latest_awaited_stream_ = nullptr;
  std::map<const Kernel*, KernelUse> kernels_;
  std::map<const char*, Allocation> memory_;
  std::map<Stream*, std::shared_ptr<Stream>> streams_;
  std::map<int, std::shared_ptr<Stream>> default_streams_;
  std::map<Event*, std::unique_ptr<Event>> events_;
  Scheduler scheduler_;
  GridRunner grid_runner_;
};

}  // namespace warpdec::emulator
