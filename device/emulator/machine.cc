#include "device/emulator/machine.h"

#include <cstdlib>
#include <cstring>
#include <new>

namespace warpdec::emulator {
namespace {

constexpr std::align_val_t kAlignment{256};  // what cudaMalloc promises
constexpr int kPoison = 0xa5;

// Whether a countdown of Settings has just run out.
bool strikes(int& countdown) { return countdown >= 0 && countdown-- == 0; }

}  // namespace

Machine& Machine::get() {
  // Never destroyed: a frame may be released by another static's destructor.
  static Machine& machine = *new Machine;
  return machine;
}

Machine::Machine() {
  if (const char* seed = std::getenv("WARPDEC_EMULATOR_SEED")) settings_.seed = std::strtoull(seed, nullptr, 10);
  scheduler_.reseed(settings_.seed);
}

Settings Machine::settings() {
  const std::lock_guard lock(mutex_);
  return settings_;
}

void Machine::configure(const Settings& settings) {
  scheduler_.reseed(settings.seed);
  const std::lock_guard lock(mutex_);
  settings_ = settings;
  grids_ = 0;
}

Statistics Machine::statistics() {
  const std::lock_guard lock(mutex_);
  Statistics result{allocations_,
                    memory_.size() + streams_.size() + events_.size(),
                    device_synchronisations_,
                    driver_calls,
                    thread_calls,
                    spoilt_captures,
                    event_waits_,
                    latest_awaited_stream_,
                    {}};
  for (const Kernel* kernel = Kernel::first(); kernel != nullptr; kernel = kernel->next()) {
    KernelUse& use = result.kernels[kernel->name()];
    use.launches += kernels_[kernel].launches;
    use.lanes += kernels_[kernel].lanes;
  }
  return result;
}

bool Machine::admit_allocation() {
  ++allocations_;
  return !strikes(settings_.allocations_before_failure);
}

void* Machine::allocate(MemoryKind kind, size_t bytes) {
  const std::lock_guard lock(mutex_);
  const bool admitted = admit_allocation() && bytes <= settings_.largest_allocation;
  void* memory = admitted ? ::operator new(bytes, kAlignment, std::nothrow) : nullptr;
  if (memory == nullptr) return nullptr;
  std::memset(memory, kPoison, bytes);
  memory_[static_cast<const char*>(memory)] = {kind, bytes};
  return memory;
}

bool Machine::release(MemoryKind kind, void* memory) {
  scheduler_.wait_for_all();
  const std::lock_guard lock(mutex_);
  ++device_synchronisations_;
  const auto found = memory_.find(static_cast<const char*>(memory));
  if (found == memory_.end() || found->second.kind != kind) return false;
  memory_.erase(found);
  ::operator delete(memory, kAlignment);
  return true;
}

bool Machine::holds(MemoryKind kind, const void* memory, size_t bytes) {
  const std::lock_guard lock(mutex_);
  const auto after = memory_.upper_bound(static_cast<const char*>(memory));
  if (after == memory_.begin()) return false;
  const auto& [start, allocation] = *std::prev(after);
  const uintptr_t offset = reinterpret_cast<uintptr_t>(memory) - reinterpret_cast<uintptr_t>(start);
  return allocation.kind == kind && offset <= allocation.bytes && bytes <= allocation.bytes - offset;
}

Stream* Machine::create_stream(int device) {
  const std::lock_guard lock(mutex_);
  if (!admit_allocation()) return nullptr;
  const auto stream = std::make_shared<Stream>(device);
  streams_[stream.get()] = stream;
  return stream.get();
}

bool Machine::destroy(Stream* stream) {
  const std::lock_guard lock(mutex_);
  return streams_.erase(stream) == 1;
}

std::shared_ptr<Stream> Machine::find(Stream* handle, int device) {
  const std::lock_guard lock(mutex_);
  if (handle == nullptr) return default_streams_.try_emplace(device, std::make_shared<Stream>(device)).first->second;
  const auto found = streams_.find(handle);
  return found != streams_.end() ? found->second : nullptr;
}

void Machine::note_event_wait(Stream* stream) {
  const std::lock_guard lock(mutex_);
  ++event_waits_;
  latest_awaited_stream_ = stream;
}

Event* Machine::create_event(int device, bool timed) {
  const std::lock_guard lock(mutex_);
  if (!admit_allocation()) return nullptr;
  auto event = std::make_unique<Event>(Event{device, timed, {}, {}});
  Event* handle = event.get();
  events_[handle] = std::move(event);
  return handle;
}

bool Machine::destroy(Event* event) {
  const std::lock_guard lock(mutex_);
  return events_.erase(event) == 1;
}

bool Machine::record(Event* event, Stream& stream) {
  const std::lock_guard lock(mutex_);
  if (!events_.contains(event) || event->device != stream.device) return false;
  if (event->timed) {
    event->time = std::make_shared<std::chrono::steady_clock::time_point>();
    const auto note_time = [time = event->time] {
      *time = std::chrono::steady_clock::now();
      return std::string();
    };
    scheduler_.queue(stream, {note_time, {}});
  }
  event->recorded = scheduler_.end_of(stream);
  event->stream = &stream;
  return true;
}

std::optional<Event> Machine::find(Event* event) {
  const std::lock_guard lock(mutex_);
  return events_.contains(event) ? std::optional(*event) : std::nullopt;
}

std::string Machine::run(const Kernel& kernel, api::dim3 blocks, api::dim3 threads, const std::function<void()>& body) {
  std::unique_lock lock(mutex_);
  Grid grid{blocks, threads, body, (settings_.seed << 32) + grids_++ * 0x10001, settings_.patience};
  if (strikes(settings_.kernels_before_fault)) grid.fault = "a fault that the settings asked for";
  if (strikes(settings_.kernels_before_skip)) return {};
  lock.unlock();
  const LaneUse lanes = grid_runner_.run(grid);
  lock.lock();
  ++kernels_[&kernel].launches;
  kernels_[&kernel].lanes += lanes;
  return grid.fault != nullptr ? kernel.name() + ": " + grid.fault.load() : std::string();
}

Settings settings() { return Machine::get().settings(); }
void configure(const Settings& settings) { Machine::get().configure(settings); }
void pause(bool paused) { Machine::get().scheduler().pause(paused); }
void hold(Stream* stream, bool held) { Machine::get().scheduler().hold(*Machine::get().find(stream, 0), held); }
Statistics statistics() { return Machine::get().statistics(); }

}  // namespace warpdec::emulator
