#include "device/cuda/cuda_backend.h"

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

#include "device/cuda/frame_pool.h"
#include "device/cuda/picture_slot.h"
#include "device/cuda/tuning.h"

namespace warpdec::WD_GPU {
namespace {

constexpr int kOldestArchitecture = 75;

// Each slot has a thread, which feeds its stream and sleeps on its events. Host callbacks would do without threads, but
// they may not call CUDA, hold up their stream, and never come after an error.
class CudaBackend final : public Backend {
 public:
  explicit CudaBackend(const BackendOptions& options);
  ~CudaBackend() override { stop(); }

  [[nodiscard]] bool needs_wavefront_plan() const override { return true; }
  FrameRef allocate_frame(const FrameFormat& format) override { return pool_->allocate(format); }
  void submit(PictureWork work) override;
  [[nodiscard]] BackendCounters counters() const override;

 private:
  struct Job {
    PictureWork work;
    uint64_t ticket;  // its place in the order of submission
  };

  void serve(size_t slot);
  std::optional<Job> next_job(size_t slot);
  std::exception_ptr run(PictureSlot& slot, const Job& job);
  template <typename Step>
  std::exception_ptr attempt(Step step);
  void stop();

  const int device_;
  std::shared_ptr<FramePool> pool_;
  SlotSizes sizes_;
  std::vector<PictureSlot> slots_;
  std::vector<std::thread> threads_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<std::vector<Job>> waiting_;
  uint64_t submitted_ = 0;
  uint64_t queued_ = 0;         // pictures whose kernels are all in their streams
  std::exception_ptr failure_;  // the first; it ends all later pictures too
  BackendCounters counters_;
  bool stopping_ = false;
};

CudaBackend::CudaBackend(const BackendOptions& options)
    : device_(options.device), pool_(std::make_shared<FramePool>(options)) {
  const DeviceScope scope(device_);
  Tuning tuning = process_tuning();
  if (tuning.multiprocessors == 0) {
    check(cudaDeviceGetAttribute(&tuning.multiprocessors, cudaDevAttrMultiProcessorCount, device_), "describe a GPU");
  }
  waiting_.resize(tuning.streams);
  for (size_t i = 0; i < waiting_.size(); ++i) slots_.emplace_back(sizes_, tuning);
  try {
    for (size_t i = 0; i < slots_.size(); ++i) threads_.emplace_back([this, i] { serve(i); });
  } catch (...) {
    stop();
    throw;
  }
}

void CudaBackend::stop() {
  std::unique_lock lock(mutex_);
  stopping_ = true;
  lock.unlock();
  changed_.notify_all();
  for (std::thread& thread : threads_) thread.join();
  pool_->close();
  KernelTimer::write_file();
}

void CudaBackend::submit(PictureWork work) {
  const std::lock_guard lock(mutex_);
  waiting_[submitted_ % slots_.size()].push_back({std::move(work), submitted_});
  ++submitted_;
  changed_.notify_all();
}

BackendCounters CudaBackend::counters() const {
  const std::lock_guard lock(mutex_);
  return counters_;
}

void CudaBackend::serve(size_t slot) {
  attempt([&] { check(cudaSetDevice(device_), "select the device"); });
  while (std::optional<Job> job = next_job(slot)) {
    const std::exception_ptr error = run(slots_[slot], *job);
    PictureListener& listener = *job->work.listener;
    job.reset();
    listener.picture_done(error);
  }
}

std::optional<CudaBackend::Job> CudaBackend::next_job(size_t slot) {
  std::unique_lock lock(mutex_);
  std::vector<Job>& jobs = waiting_[slot];
  changed_.wait(lock, [&] { return stopping_ || !jobs.empty(); });
  if (jobs.empty()) return std::nullopt;
  Job job = std::move(jobs.front());
  jobs.erase(jobs.begin());
  return job;
}

// Skips the step once anything has failed. Returns the back end's failure, if any.
template <typename Step>
std::exception_ptr CudaBackend::attempt(Step step) {
  std::unique_lock lock(mutex_);
  if (failure_) return failure_;
  lock.unlock();
  try {
    step();
    return nullptr;
  } catch (...) {
    lock.lock();
    if (!failure_) failure_ = std::current_exception();
    return failure_;
  }
}

std::exception_ptr CudaBackend::run(PictureSlot& slot, const Job& job) {
  const PictureWork& work = job.work;
  attempt([&] { slot.upload(work); });

  // A stream can only wait for an event that has been recorded, so pictures are queued in the order of submission.
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return queued_ == job.ticket; });
  lock.unlock();
  const bool launched = !attempt([&] { slot.reconstruct(work); });
  lock.lock();
  ++queued_;
  if (launched) {
    counters_.kernel_launches += slot.launches();
    counters_.most_launches = std::max(counters_.most_launches, slot.launches());
    counters_.bytes_uploaded += slot.bytes_uploaded();
  }
  lock.unlock();
  changed_.notify_all();

  std::exception_ptr error = attempt([&] {
    if (work.packet->parameters.dmvr_offsets > 0) work.listener->motion_refined(slot.wait_for_motion());
    slot.wait_for_frame(work);
  });
  if (error) slot.abandon();
  return error;
}

}  // namespace

CudaDevices find_cuda_devices() {
  int count = 0;
  if (const cudaError_t status = cudaGetDeviceCount(&count); status != cudaSuccess) {
    discard(status);
    if (status == cudaErrorInsufficientDriver) return {{}, "the NVIDIA driver is missing, or too old for this build"};
    if (status == cudaErrorNoDevice) return {{}, "the NVIDIA driver sees no GPU"};
    return {{}, cudaGetErrorString(status)};
  }
  CudaDevices devices;
  for (int index = 0; index < count; ++index) {
    cudaDeviceProp properties{};
    const cudaError_t status = cudaGetDeviceProperties(&properties, index);
    discard(status);
    const int architecture = properties.major * 10 + properties.minor;
    if (status != cudaSuccess || architecture < kOldestArchitecture) continue;
    devices.usable.push_back({index, std::string(properties.name) + ", sm_" + std::to_string(architecture) + ", " +
                                         std::to_string(properties.totalGlobalMem >> 20) + " MiB"});
  }
  if (devices.usable.empty()) devices.why_none = "no GPU here has compute capability 7.5 or later";
  return devices;
}

std::unique_ptr<Backend> make_cuda_backend(const BackendOptions& options) {
  const CudaDevices devices = find_cuda_devices();
  if (devices.usable.empty()) {
    throw Error(ErrorKind::kUnsupported, "CUDA cannot be used: " + devices.why_none + "; use the cpu back end");
  }
  if (std::ranges::find(devices.usable, options.device, &CudaDevice::index) == devices.usable.end()) {
    throw Error(ErrorKind::kUnsupported, "there is no usable CUDA device " + std::to_string(options.device));
  }
  return std::make_unique<CudaBackend>(options);
}

}  // namespace warpdec::WD_GPU
