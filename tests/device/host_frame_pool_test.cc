#include "device/host_frame_pool.h"

#include <cstdlib>

#include "base/error.h"
#include "tests/support/differential.h"

namespace warpdec::test {
namespace {

struct CountingAllocator {
  FrameAllocator functions() {
    const auto allocate = [](void* user, size_t bytes) -> void* {
      auto& self = *static_cast<CountingAllocator*>(user);
      if (self.fails) return nullptr;
      ++self.allocations;
      return std::aligned_alloc(64, bytes);
    };
    const auto release = [](void* user, void* memory, size_t /*bytes*/) {
      ++static_cast<CountingAllocator*>(user)->releases;
      std::free(memory);
    };
    return {allocate, release, this};
  }

  int allocations = 0, releases = 0;
  bool fails = false;
};

const FrameFormat kSmall = make_format(72, 40, ChromaFormat::k420, 10);
const FrameFormat kLarge = make_format(136, 72, ChromaFormat::k444, 8);

TEST(HostFramePool, ReusesMemoryAlsoWhenSizesAlternate) {
  CountingAllocator allocator;
  HostFramePool pool(allocator.functions());
  for (int i = 0; i < 50; ++i) pool.allocate(i % 2 == 0 ? kSmall : kLarge);
  EXPECT_EQ(allocator.allocations, 2);
}

TEST(HostFramePool, FreesASizeThatIsNoLongerUsed) {
  CountingAllocator allocator;
  HostFramePool pool(allocator.functions());
  pool.allocate(kLarge);
  for (int i = 0; i < 50; ++i) pool.allocate(kSmall);
  EXPECT_EQ(allocator.releases, 1);
}

TEST(HostFramePool, AFrameOutlivesItsPool) {
  CountingAllocator allocator;
  FrameRef frame = HostFramePool(allocator.functions()).allocate(kSmall);
  Random random(1);
  const Image image = random_image(random, kSmall);
  image.copy_to(frame->planes());
  EXPECT_EQ(Image(kSmall, frame->host_planes()), image);
  EXPECT_EQ(allocator.releases, 0);
  frame.reset();
  EXPECT_EQ(allocator.releases, 1);
}

TEST(HostFramePool, ReportsAFailingAllocatorAndRecovers) {
  CountingAllocator allocator{.fails = true};
  HostFramePool pool(allocator.functions());
  EXPECT_THROW(pool.allocate(kSmall), Error);
  allocator.fails = false;
  EXPECT_EQ(pool.allocate(kSmall)->format(), kSmall);
}

}  // namespace
}  // namespace warpdec::test
