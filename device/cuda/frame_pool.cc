#include "device/cuda/frame_pool.h"

#include <algorithm>
#include <exception>
#include <utility>

#include "device/cuda/layout.h"
#include "device/cuda/stage_range.h"

namespace warpdec::WD_GPU {
namespace {

size_t frame_bytes(const FrameFormat& format) {
  Layout layout;
  layout.take_planes(format, format.sample_bytes());
  return layout.size();
}

}  // namespace

FrameStorage::FrameStorage(const FrameAllocator& allocator, size_t bytes) : allocator_(allocator), size_(bytes) {
  if (allocator.allocate == nullptr) {
    own_.reserve(bytes);
    data_ = own_.data();
    return;
  }
  callers_ = allocator.allocate(allocator.user, bytes + Layout::kAlignment);
  if (callers_ == nullptr) throw Error(ErrorKind::kOutOfMemory, "the caller's allocator gave no memory for a frame");
  const auto address = reinterpret_cast<uintptr_t>(callers_);
  data_ = static_cast<char*>(callers_) + (Layout::align(address) - address);
}

FrameStorage::~FrameStorage() {
  if (callers_ == nullptr) return;
  discard(cudaEventSynchronize(vacated()));
  discard(cudaEventSynchronize(converted()));
  allocator_.release(allocator_.user, callers_, size_ + Layout::kAlignment);
}

FramePool::FramePool(const BackendOptions& options) : options_(options) {
  const DeviceScope scope(options.device);
  download_stream_ = make_stream();
}

FrameRef FramePool::allocate(const FrameFormat& format) {
  const size_t bytes = frame_bytes(format);
  auto storage = reuse(bytes);
  if (storage == nullptr) {
    const DeviceScope scope(options_.device);
    storage = std::make_unique<FrameStorage>(options_.allocator, bytes);
  }
  return std::make_shared<DeviceFrame>(shared_from_this(), std::move(storage), format);
}

// Where nothing fits, one idle frame makes way, so a stream that changes its size does not pile up memory.
std::unique_ptr<FrameStorage> FramePool::reuse(size_t bytes) {
  std::unique_lock lock(mutex_);
  if (idle_.empty()) return nullptr;
  const auto waste = [bytes](const auto& storage) {
    return storage->size() >= bytes ? storage->size() - bytes : SIZE_MAX;
  };
  const auto best = std::min_element(idle_.begin(), idle_.end(), [&](auto& a, auto& b) { return waste(a) < waste(b); });
  auto storage = std::move(*best);
  idle_.erase(best);
  lock.unlock();
  return storage->size() >= bytes ? std::move(storage) : nullptr;
}

void FramePool::close() {
  std::unique_lock lock(mutex_);
  closed_ = true;
  const auto frames = std::move(idle_);
  const auto copies = std::move(idle_host_copies_);
  lock.unlock();
}

Buffer FramePool::download(const FrameStorage& storage, size_t bytes) {
  const StageRange range("download");
  const DeviceScope scope(options_.device);
  Buffer copy(Buffer::kPinned);
  if (const std::lock_guard lock(mutex_); !idle_host_copies_.empty()) {
    copy = std::move(idle_host_copies_.back());
    idle_host_copies_.pop_back();
  }
  copy.reserve(bytes);
  cudaStream_t stream = download_stream_.get();
  check(cudaStreamWaitEvent(stream, storage.written()), "wait for a frame");
  check(cudaMemcpyAsync(copy.data(), storage.data(), bytes, cudaMemcpyDeviceToHost, stream), "copy a frame");
  check(cudaStreamSynchronize(stream), "copy a frame");
  return copy;
}

void FramePool::take_back(std::unique_ptr<FrameStorage> storage, Buffer host_copy) noexcept {
  try {
    const std::lock_guard lock(mutex_);
    if (closed_) return;
    const DeviceScope scope(options_.device);
    check(cudaEventRecord(storage->vacated(), static_cast<cudaStream_t>(options_.cuda_stream)), "release a frame");
    idle_.push_back(std::move(storage));
    if (host_copy.data() != nullptr) idle_host_copies_.push_back(std::move(host_copy));
  } catch (const std::exception&) {
    // Memory that cannot be made safe to reuse is freed.
  }
}

DeviceFrame::DeviceFrame(std::shared_ptr<FramePool> pool, std::unique_ptr<FrameStorage> storage,
                         const FrameFormat& format)
    : pool_(std::move(pool)), storage_(std::move(storage)), format_(format) {}

DeviceFrame::~DeviceFrame() { pool_->take_back(std::move(storage_), std::move(host_copy_)); }

Planes DeviceFrame::planes() const { return Layout(storage_->data()).take_planes(format_, format_.sample_bytes()); }

// One event stands for all readers, as each records it behind the one before.
void DeviceFrame::keep_for(cudaStream_t stream) {
  const std::lock_guard lock(mutex_);
  check(cudaStreamWaitEvent(stream, storage_->converted()), "wait for a frame's readers");
  check(cudaEventRecord(storage_->converted(), stream), "mark a frame as read");
}

Planes DeviceFrame::host_planes() {
  const std::lock_guard lock(mutex_);
  if (host_copy_.data() == nullptr) host_copy_ = pool_->download(*storage_, frame_bytes(format_));
  return Layout(host_copy_.data()).take_planes(format_, format_.sample_bytes());
}

}  // namespace warpdec::WD_GPU
