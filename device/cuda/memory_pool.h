// cudaFree waits for the whole device, and so for every decoder. Memory therefore goes back to a pool.
#pragma once

#include <cstddef>
#include <cstdint>
#include <list>
#include <map>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include "device/backend_options.h"
#include "device/cuda/fence.h"

namespace warpdec::WD_GPU {

// One allocation, from CUDA or from the caller. It starts on Layout::kAlignment.
class MemoryBlock {
 public:
  MemoryBlock(Buffer::Place where, size_t bytes, const FrameAllocator& allocator);
  // Waits for its readers.
  ~MemoryBlock();
  MemoryBlock(const MemoryBlock&) = delete;
  MemoryBlock& operator=(const MemoryBlock&) = delete;

  // Forgets the fences that have passed, and says whether none is left. With `wait` they all pass, unless CUDA fails.
  bool is_free(bool wait);

  const Buffer::Place place;
  const size_t size;
  char* data = nullptr;
  std::vector<Fence> readers;  // behind queued work that still uses it
  bool retired = false;        // it may have readers without a fence, so it can only be freed
  uint64_t returned_at = 0;    // by its pool's count

 private:
  FrameAllocator allocator_;
  Buffer own_;
  void* callers_ = nullptr;
};

class MemoryPool;

// A block that is out of its pool. Giving it back calls no CUDA function, until the pool is closed.
class Lease {
 public:
  Lease() = default;
  Lease(Lease&&) noexcept = default;
  Lease& operator=(Lease&& other) noexcept;
  ~Lease();

  // Null for an empty lease, which takes no other call.
  [[nodiscard]] char* data() const { return block_.empty() ? nullptr : block_.front().data; }
  // Nobody else gets the memory before the fence has passed.
  void keep_until(const Fence& fence) noexcept;
  // Nobody else gets the memory at all.
  void retire() noexcept { block_.front().retired = true; }

 private:
  friend class MemoryPool;

  std::shared_ptr<MemoryPool> pool_;
  std::list<MemoryBlock> block_;  // a list, so that it moves to the pool's without an allocation
};

// Device memory and pinned memory of one device. Any thread may use it.
class MemoryPool : public std::enable_shared_from_this<MemoryPool> {
 public:
  // With an allocator, it serves device memory only.
  MemoryPool(int device, size_t idle_limit, const FrameAllocator& allocator = {})
      : device_(device), idle_limit_(idle_limit), allocator_(allocator) {}

  // No queued work uses the memory. It is new where no idle block is fit and free. Only when more than the limit lies
  // idle, or memory has run out, does this wait for a block's readers or free blocks.
  Lease take(Buffer::Place place, size_t bytes);
  // Frees what is idle, and from now on what comes back.
  void close() noexcept;

 private:
  friend class Lease;
  using Blocks = std::list<MemoryBlock>;
  // The idle blocks of each place and size, oldest first. Many decoders leave hundreds idle, and all share the lock.
  using Shelves = std::map<std::pair<Buffer::Place, size_t>, Blocks>;

  Blocks reuse(Buffer::Place place, size_t bytes);
  Blocks allocate(Buffer::Place place, size_t bytes);
  bool shrink_to(size_t bytes);
  Blocks remove_oldest(Shelves::iterator first, Shelves::iterator last, bool even_retired);
  Blocks remove(Blocks& shelf, Blocks::iterator block);
  void take_back(Blocks& block) noexcept;

  const int device_;
  const size_t idle_limit_;
  const FrameAllocator allocator_;
  std::mutex mutex_;
  Shelves shelves_;  // one is added with the first block of its size, so that giving back cannot fail
  uint64_t returns_ = 0;
  size_t idle_bytes_ = 0;
  bool closed_ = false;
};

}  // namespace warpdec::WD_GPU
