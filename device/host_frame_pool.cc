#include "device/host_frame_pool.h"

#include <sys/mman.h>

#include <algorithm>
#include <list>
#include <mutex>

#include "base/aligned_buffer.h"
#include "base/error.h"

namespace warpdec {
namespace {

// A buffer begins with the HostFrame and its reference counts, so handing out a frame allocates nothing.
constexpr size_t kHeaderBytes = 256;
constexpr size_t kMarginBytes = 128;
constexpr size_t kPartBytes = size_t{2} << 20;  // a huge page; AlignedBuffer starts on one

// An odd number of cache lines spreads the rows of a block over all cache sets.
ptrdiff_t pitch_of(const FrameFormat& format, int plane) {
  return ((format.plane_width(plane) * format.sample_bytes() + 63) & ~63) | 64;
}

size_t plane_bytes(const FrameFormat& format, int plane) {
  return pitch_of(format, plane) * format.plane_height(plane) + kMarginBytes;
}

// A frame's memory: the caller's where there is an allocator, else our own.
class FrameMemory {
 public:
  FrameMemory(const FrameAllocator& allocator, size_t size) : allocator_(allocator), size_(size) {
    if (allocator.allocate == nullptr) own_ = AlignedBuffer(size);
    data_ = allocator.allocate == nullptr ? own_.data() : allocator.allocate(allocator.user, size);
    if (data_ == nullptr) throw Error(ErrorKind::kOutOfMemory, "the frame allocator has no memory left");
  }
  ~FrameMemory() {
    if (allocator_.allocate != nullptr) allocator_.release(allocator_.user, data_, size_);
  }
  FrameMemory(const FrameMemory&) = delete;
  FrameMemory& operator=(const FrameMemory&) = delete;

  [[nodiscard]] std::byte* data() const { return static_cast<std::byte*>(data_); }
  [[nodiscard]] size_t size() const { return size_; }

 private:
  FrameAllocator allocator_;
  AlignedBuffer own_;
  void* data_;
  size_t size_;
};

}  // namespace

int HostFrame::unbacked_parts() const { return static_cast<int>(untouched_.size() / kPartBytes); }

void HostFrame::back_part([[maybe_unused]] int index) const {
#ifdef MADV_POPULATE_WRITE
  // A refusal only costs speed.
  madvise(untouched_.data() + index * kPartBytes, kPartBytes, MADV_POPULATE_WRITE);
#endif
}

class HostFramePool::Store {
 public:
  explicit Store(const FrameAllocator& allocator) : allocator_(allocator) {}

  struct Buffer {
    std::byte* data;
    bool untouched;
  };

  Buffer take(size_t size) {
    const std::lock_guard lock(mutex_);
    ++requests_;
    // Sizes alternate between layers and with reference scaling, so only those out of use for a while are freed.
    std::erase_if(slots_, [&](const Slot& slot) {
      return slot.idle && slot.buffer.size() != size && requests_ - slot.last_request > kRequestsBeforeFreeing;
    });
    Slot* best = nullptr;
    for (Slot& slot : slots_) {
      if (slot.buffer.size() != size) continue;
      slot.last_request = requests_;
      if (slot.idle && (best == nullptr || slot.released > best->released)) best = &slot;
    }
    if (best == nullptr) best = &slots_.emplace_back(allocator_, size, requests_);
    best->idle = false;
    return {best->buffer.data(), best->released == 0 && allocator_.allocate == nullptr};
  }

  void give_back(const std::byte* data) {
    const std::lock_guard lock(mutex_);
    Slot& slot = *std::ranges::find(slots_, data, [](const Slot& each) { return each.buffer.data(); });
    slot.idle = true;
    slot.released = ++releases_;
  }

 private:
  static constexpr uint64_t kRequestsBeforeFreeing = 8;

  struct Slot {
    Slot(const FrameAllocator& allocator, size_t size, uint64_t request)
        : buffer(allocator, size), last_request(request) {}

    FrameMemory buffer;
    uint64_t last_request;  // for this size
    uint64_t released = 0;
    bool idle = false;
  };

  FrameAllocator allocator_;
  std::mutex mutex_;
  std::list<Slot> slots_;
  uint64_t requests_ = 0, releases_ = 0;
};

// The allocator of one frame's control block: freeing that returns the whole buffer.
template <typename T>
struct HostFramePool::Lease {
  using value_type = T;

  Lease(std::shared_ptr<Store> owner, std::byte* header) : store(std::move(owner)), buffer(header) {}
  template <typename U>
  explicit Lease(const Lease<U>& other) : store(other.store), buffer(other.buffer) {}

  T* allocate(size_t /*one*/) {
    static_assert(sizeof(T) <= kHeaderBytes);
    return reinterpret_cast<T*>(buffer);
  }
  void deallocate(T* /*header*/, size_t /*one*/) { store->give_back(buffer); }
  bool operator==(const Lease&) const = default;

  std::shared_ptr<Store> store;
  std::byte* buffer;
};

HostFramePool::HostFramePool(const FrameAllocator& allocator) : store_(std::make_shared<Store>(allocator)) {}

std::shared_ptr<HostFrame> HostFramePool::allocate(const FrameFormat& format) {
  size_t size = kHeaderBytes + kMarginBytes;
  for (int plane = 0; plane < format.planes(); ++plane) size += plane_bytes(format, plane);
  const auto [buffer, untouched] = store_->take(size);

  Planes planes{};
  std::byte* next = buffer + kHeaderBytes + kMarginBytes;
  for (int plane = 0; plane < format.planes(); ++plane) {
    planes.plane[plane] = {next, pitch_of(format, plane)};
    next += plane_bytes(format, plane);
  }
  return std::allocate_shared<HostFrame>(Lease<HostFrame>(store_, buffer), format, planes,
                                         std::span(buffer, untouched ? size : 0));
}

}  // namespace warpdec
