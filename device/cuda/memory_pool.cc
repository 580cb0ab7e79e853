#include "device/cuda/memory_pool.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <exception>
#include <utility>

#include "device/cuda/layout.h"

namespace warpdec::WD_GPU {
namespace {

constexpr size_t kSmallestBlock = size_t{64} << 10;

// Eight sizes to an octave, so that a block serves the next picture, which is seldom of just the same size.
size_t block_size(size_t bytes) {
  const size_t step = std::max(std::bit_floor(bytes) / 8, kSmallestBlock);
  return (std::max<size_t>(bytes, 1) + step - 1) / step * step;
}

}  // namespace

MemoryBlock::MemoryBlock(Buffer::Place where, size_t bytes, const FrameAllocator& allocator)
    : place(where), size(bytes), allocator_(allocator), own_(where) {
  if (allocator.allocate == nullptr) {
    own_.reserve(bytes);
    data = own_.data();
    return;
  }
  callers_ = allocator.allocate(allocator.user, bytes + Layout::kAlignment);
  if (callers_ == nullptr) throw Error(ErrorKind::kOutOfMemory, "the caller's allocator gave no memory for a frame");
  const auto address = reinterpret_cast<uintptr_t>(callers_);
  data = static_cast<char*>(callers_) + (Layout::align(address) - address);
}

MemoryBlock::~MemoryBlock() {
  const RelaxedCapture relaxed;
  is_free(true);
  if (callers_ != nullptr) allocator_.release(allocator_.user, callers_, size + Layout::kAlignment);
}

bool MemoryBlock::is_free(bool wait) {
  const RelaxedCapture relaxed;
  for (; !readers.empty(); readers.erase(readers.begin())) {
    cudaEvent_t event = readers.front()->event;
    const cudaError_t status = wait ? cudaEventSynchronize(event) : cudaEventQuery(event);
    discard(status);
    if (status == cudaErrorNotReady) return false;
    retired = retired || status != cudaSuccess;
  }
  return !retired;
}

Lease& Lease::operator=(Lease&& other) noexcept {
  Lease taken(std::move(other));
  pool_.swap(taken.pool_);
  block_.swap(taken.block_);
  return *this;
}

Lease::~Lease() {
  if (pool_ != nullptr) pool_->take_back(block_);
}

void Lease::keep_until(const Fence& fence) noexcept {
  // A frame that is held, and converted again and again, must not gather events without end.
  constexpr size_t kManyReaders = 16;
  MemoryBlock& block = block_.front();
  if (block.readers.size() >= kManyReaders) block.is_free(false);
  try {
    block.readers.push_back(fence);
  } catch (const std::exception&) {
    retire();
  }
}

Lease MemoryPool::take(Buffer::Place place, size_t bytes) {
  Lease lease;
  lease.pool_ = shared_from_this();
  lease.block_ = reuse(place, bytes);
  if (lease.block_.empty() || (!lease.block_.front().readers.empty() && !lease.block_.front().is_free(true))) {
    lease.block_ = allocate(place, bytes);
  }
#ifdef WD_EMULATED
  // Shows a reader that is still queued, and a kernel that relies on what the memory held.
  std::memset(lease.data(), 0xa5, bytes);
#endif
  return lease;
}

// The block has readers left only where the limit is passed.
MemoryPool::Blocks MemoryPool::reuse(Buffer::Place place, size_t bytes) {
  const std::lock_guard lock(mutex_);
  const auto first = shelves_.lower_bound({place, bytes});
  const auto last = shelves_.upper_bound({place, 2 * bytes + 4 * kSmallestBlock});
  for (auto entry = first; entry != last; ++entry) {
    Blocks& shelf = entry->second;
    for (auto block = shelf.end(); block != shelf.begin();) {
      --block;
      if (!block->retired && block->readers.empty()) return remove(shelf, block);
    }
  }
  // Where a stream has not reached one fence, it is not asked about others, which are mostly younger.
  std::vector<cudaStream_t> behind;
  for (auto entry = first; entry != last; ++entry) {
    Blocks& shelf = entry->second;
    for (auto block = shelf.begin(); block != shelf.end(); ++block) {
      if (block->retired || std::ranges::count(behind, block->readers.front()->stream) > 0) continue;
      if (block->is_free(false)) return remove(shelf, block);
      if (!block->readers.empty()) behind.push_back(block->readers.front()->stream);
    }
  }
  return idle_bytes_ > idle_limit_ ? remove_oldest(first, last, false) : Blocks();
}

MemoryPool::Blocks MemoryPool::allocate(Buffer::Place place, size_t bytes) {
  const DeviceScope scope(device_);
  // The caller's pool serves the frames of one stream, which are alike.
  const size_t size = allocator_.allocate != nullptr ? bytes : block_size(bytes);
  shrink_to(idle_limit_);
  {
    const std::lock_guard lock(mutex_);
    shelves_.try_emplace({place, size});
  }
  Blocks block;
  try {
    block.emplace_back(place, size, allocator_);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kOutOfMemory || !shrink_to(0)) throw;
    block.emplace_back(place, size, allocator_);
  }
  return block;
}

// Says whether anything was freed.
bool MemoryPool::shrink_to(size_t bytes) {
  Blocks freed;  // after the lock is given up
  const std::lock_guard lock(mutex_);
  while (idle_bytes_ > bytes) freed.splice(freed.end(), remove_oldest(shelves_.begin(), shelves_.end(), true));
  return !freed.empty();
}

// Of these shelves. Empty where they have none.
MemoryPool::Blocks MemoryPool::remove_oldest(Shelves::iterator first, Shelves::iterator last, bool even_retired) {
  Blocks* holder = nullptr;
  Blocks::iterator oldest;
  for (auto entry = first; entry != last; ++entry) {
    Blocks& shelf = entry->second;
    const auto block =
        std::ranges::find_if(shelf, [&](const MemoryBlock& one) { return even_retired || !one.retired; });
    if (block == shelf.end() || (holder != nullptr && oldest->returned_at < block->returned_at)) continue;
    holder = &shelf;
    oldest = block;
  }
  return holder != nullptr ? remove(*holder, oldest) : Blocks();
}

MemoryPool::Blocks MemoryPool::remove(Blocks& shelf, Blocks::iterator block) {
  idle_bytes_ -= block->size;
  Blocks removed;
  removed.splice(removed.end(), shelf, block);
  return removed;
}

void MemoryPool::close() noexcept {
  std::unique_lock lock(mutex_);
  closed_ = true;
  lock.unlock();
  shrink_to(0);
}

void MemoryPool::take_back(Blocks& block) noexcept {
  const std::lock_guard lock(mutex_);
  if (closed_ || block.empty()) return;
  MemoryBlock& returned = block.front();
  idle_bytes_ += returned.size;
  returned.returned_at = ++returns_;
  Blocks& shelf = shelves_.find({returned.place, returned.size})->second;
  shelf.splice(shelf.end(), block);
}

}  // namespace warpdec::WD_GPU
