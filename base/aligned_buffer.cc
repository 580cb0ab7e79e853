#include "base/aligned_buffer.h"

#include <sys/mman.h>

#include <new>

namespace warpdec {

AlignedBuffer::AlignedBuffer(size_t size) : size_(size) {
  constexpr size_t kCacheLine = 64;
  constexpr size_t kHugePage = size_t{2} << 20;
  void* bytes = nullptr;
  if (posix_memalign(&bytes, size >= kHugePage ? kHugePage : kCacheLine, size) != 0) throw std::bad_alloc();
  bytes_.reset(static_cast<std::byte*>(bytes));
#ifdef MADV_HUGEPAGE
  // The tail stays on small pages, so nothing is wasted. A refusal only costs speed.
  if (size >= kHugePage) madvise(bytes, size / kHugePage * kHugePage, MADV_HUGEPAGE);
#endif
}

}  // namespace warpdec
