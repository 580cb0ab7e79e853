// Memory runs out at each allocation in turn: that decoder ends with a clear status, and no other is harmed.
#include <gtest/gtest.h>

#include <atomic>
#include <cstdlib>
#include <new>

#include "tests/api/clips.h"
#include "tests/api/damage.h"
#include "warpdec/inspect.h"

namespace {

// So many allocations still succeed, on any thread. Negative is no limit.
std::atomic<int64_t> allocations_left = -1;
std::atomic<bool> stays_exhausted = false, ran_out = false;

void* allocate(size_t bytes, size_t alignment) {
  int64_t left = allocations_left;
  const int64_t floor = stays_exhausted ? 0 : -1;
  while (left > floor && !allocations_left.compare_exchange_weak(left, left - 1)) {
  }
  void* memory = nullptr;
  if (left == 0 || posix_memalign(&memory, std::max(alignment, sizeof(void*)), bytes) != 0) {
    ran_out = true;
    throw std::bad_alloc();
  }
  return memory;
}

// Inlined, it would look to the compiler like free() after new.
[[gnu::noinline]] void release(void* memory) { std::free(memory); }

}  // namespace

// NOLINTBEGIN: these replace the standard library's, for libwarpdec too.
#pragma GCC visibility push(default)
void* operator new(size_t bytes) { return allocate(bytes, alignof(std::max_align_t)); }
void* operator new[](size_t bytes) { return allocate(bytes, alignof(std::max_align_t)); }
void* operator new(size_t bytes, std::align_val_t to) { return allocate(bytes, static_cast<size_t>(to)); }
void* operator new[](size_t bytes, std::align_val_t to) { return allocate(bytes, static_cast<size_t>(to)); }
void operator delete(void* memory) noexcept { release(memory); }
void operator delete[](void* memory) noexcept { release(memory); }
void operator delete(void* memory, size_t) noexcept { release(memory); }
void operator delete[](void* memory, size_t) noexcept { release(memory); }
void operator delete(void* memory, std::align_val_t) noexcept { release(memory); }
void operator delete[](void* memory, std::align_val_t) noexcept { release(memory); }
void operator delete(void* memory, size_t, std::align_val_t) noexcept { release(memory); }
void operator delete[](void* memory, size_t, std::align_val_t) noexcept { release(memory); }
#pragma GCC visibility pop
// NOLINTEND

namespace warpdec::testing {
namespace {

struct Way {
  const char* clip;
  int threads = 2;
  uint32_t flags = WARPDEC_DECODE_VERIFY_HASH;
  int queue_frames = 0;
  int first_frame = 0;
};

// It allocates nothing of its own, if `digests` has room.
warpdec_status read_all(const Context& context, const Way& way, std::vector<uint64_t>& digests) {
  auto reading = defaults<warpdec_reader_options>();
  reading.queue_frames = way.queue_frames;
  auto decoding = defaults<warpdec_decoder_options>();
  decoding.flags = way.flags;
  warpdec_reader* reader = nullptr;
  const warpdec_frame* frame = nullptr;
  warpdec_status status = warpdec_reader_open(context.get(), way.clip, &reading, &decoding, &reader, nullptr);
  if (status == WARPDEC_OK && way.first_frame != 0) status = warpdec_reader_seek(reader, way.first_frame, nullptr);
  // A caller that tries again once there is memory gets the next frame or the error, never a later frame.
  for (int tries = status == WARPDEC_OK ? 3 : 0; tries > 0 && status != WARPDEC_END; --tries) {
    while ((status = warpdec_reader_next(reader, &frame, nullptr)) == WARPDEC_OK) {
      const Frame owned(frame);
      digests.push_back(digest(owned) + (frame->flags & WARPDEC_FRAME_DAMAGED));
    }
    allocations_left = -1;
  }
  warpdec_reader_close(reader);
  return status;
}

// WARPDEC_ALLOCATION_STEP=1 tries every allocation.
void sweep(const Way& way) {
  const char* wanted_step = std::getenv("WARPDEC_ALLOCATION_STEP");
  const int step = wanted_step != nullptr ? std::stoi(wanted_step) : 7;
  const Context context = context_for(WARPDEC_BACKEND_CPU, way.threads);
  std::vector<uint64_t> truth;
  ASSERT_EQ(read_all(context, way, truth), WARPDEC_END);
  int failures = 0;
  for (const bool lasting : {false, true}) {
    ran_out = true;
    for (int64_t allowed = 0; ran_out; allowed += step) {
      std::vector<uint64_t> digests;
      digests.reserve(2 * truth.size());
      stays_exhausted = lasting;
      ran_out = false;
      allocations_left = allowed;
      const warpdec_status status = read_all(context, way, digests);
      allocations_left = -1;
      const size_t expected = status == WARPDEC_END ? truth.size() : std::min(digests.size(), truth.size());
      ASSERT_TRUE(status == WARPDEC_END || status == WARPDEC_ERROR_OUT_OF_MEMORY) << status << " after " << allowed;
      ASSERT_EQ(digests, std::vector(truth.begin(), truth.begin() + expected)) << status << " after " << allowed;
      failures += status == WARPDEC_END ? 0 : 1;
    }
  }
  EXPECT_GT(failures, 200 / step) << "the library does not allocate through this program";
  std::vector<uint64_t> again;
  EXPECT_EQ(read_all(context, way, again), WARPDEC_END);
  EXPECT_EQ(again, truth);
}

TEST(Allocation, Vvc) { sweep({kClip}); }
TEST(Allocation, Hevc) { sweep({"tests/clips/hevc/main.265"}); }
TEST(Allocation, VvcInSubstreams) { sweep({.clip = "tests/clips/tiles_wpp.266", .threads = 8}); }
TEST(Allocation, HevcInSubstreams) { sweep({.clip = "tests/clips/hevc/wavefront.265", .threads = 8}); }

TEST(Allocation, ADamagedStream) {
  Bytes stream = read_file("tests/clips/broadcast.ts");
  stream.erase(stream.begin() + 40 * 188, stream.begin() + 43 * 188);
  const MemoryFile file(stream);
  sweep({file.path().c_str()});
}

TEST(Allocation, Inspecting) { sweep({.clip = kClip, .flags = WARPDEC_DECODE_INSPECT}); }
TEST(Allocation, AQueue) { sweep({.clip = "tests/clips/broadcast.ts", .queue_frames = 2}); }
TEST(Allocation, ASeek) { sweep({.clip = "tests/clips/random_access.mkv", .first_frame = 20}); }

}  // namespace
}  // namespace warpdec::testing
