// Each allocation that the cpu and reference back ends make with `new` fails in turn.
#include <gtest/gtest.h>

#include <new>

#include "device/backend_factory.h"
#include "tests/support/failing_new.h"
#include "tests/support/packet_builder.h"
#include "tests/support/waiter.h"

namespace warpdec::test {
namespace {

class AllocationFailure : public testing::TestWithParam<BackendKind> {
 protected:
  AllocationFailure() {
    add_reference(copy_, 0);
    fill_ctus(copy_, [&](Ctu& /*ctu*/, const Rectangle& area) {
      copy_.inter.push_back(plain_inter_block(area)).ref[1] = -1;
      add_unit(copy_, area, TransformUnit::kLuma | TransformUnit::kChroma);
    });
  }

  // The image, and then a picture that copies it. Null where the back end said that it had no memory.
  FrameRef decode() {
    Waiter waiters[2];
    std::shared_ptr<Backend> backend;
    FrameRef last;
    int submitted = 0;
    try {
      backend = make_backend(GetParam(), pool_);
      for (const PicturePacket* packet : {&first_, &copy_}) {
        const FrameRef frame = backend->allocate_frame(image_.format());
        backend->submit({packet, frame, {last}, &waiters[submitted], pool_.next_priority()});
        last = frame;
        ++submitted;
      }
    } catch (const std::bad_alloc&) {
      last = nullptr;
    }
    for (int i = 0; i < submitted; ++i) {
      if (waiters[i].wait()) last = nullptr;
    }
    return last;
  }

  Random random_{1};
  Image image_ = random_image(random_, make_format(64, 96, ChromaFormat::k420, 8));
  PicturePacket first_ = pcm_packet(image_, Codec::kVvc, 5);
  PicturePacket copy_ = blank_packet(image_.format(), Codec::kVvc, 5);
  ThreadPool pool_{2};
};

INSTANTIATE_TEST_SUITE_P(Backend, AllocationFailure, testing::Values(BackendKind::kCpu, BackendKind::kReference));

TEST_P(AllocationFailure, IsReportedAndLeavesThePoolWorking) {
  int failures = 0;
  for (;; ++failures) {
    failing_new::fail_after(failures);
    const FrameRef frame = decode();
    const bool struck = failing_new::stop_failing();
    ASSERT_EQ(frame == nullptr, struck) << "allocation " << failures;
    if (struck) continue;
    EXPECT_EQ(describe_difference(image_, {frame->format(), frame->planes()}), "");
    break;
  }
  EXPECT_GT(failures, 5);
}

}  // namespace
}  // namespace warpdec::test
