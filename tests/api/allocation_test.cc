// Memory runs out at each allocation in turn: that decoder ends with a clear status, and no other is harmed.
#include <gtest/gtest.h>

#include <cstdlib>

#include "tests/api/clips.h"
#include "tests/api/damage.h"
#include "tests/support/failing_new.h"
#include "warpdec/inspect.h"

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
    failing_new::stop_failing();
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
    bool ran_out = true;
    for (int64_t allowed = 0; ran_out; allowed += step) {
      std::vector<uint64_t> digests;
      digests.reserve(2 * truth.size());
      failing_new::fail_after(allowed, lasting);
      const warpdec_status status = read_all(context, way, digests);
      ran_out = failing_new::stop_failing();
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
