// Limits, and the reader's queue and interruptions.
#include <gtest/gtest.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cstdlib>
#include <thread>

#include "tests/api/clips.h"
#include "tests/api/damage.h"

namespace warpdec::testing {
namespace {

constexpr const char* kCamera = "tests/clips/camera.265";

// A context that counts the bytes of its frames.
struct CountedContext {
  CountedContext() : context(options(this)) {}

  static warpdec_context_options options(CountedContext* self) {
    auto result = defaults<warpdec_context_options>();
    result.backend = WARPDEC_BACKEND_CPU;
    result.threads = 8;
    result.allocate = [](void* user, size_t bytes) {
      static_cast<CountedContext*>(user)->bytes += bytes;
      return std::aligned_alloc(64, (bytes + 63) / 64 * 64);
    };
    result.release = [](void* /*user*/, void* memory, size_t /*bytes*/) { std::free(memory); };
    result.user = self;
    return result;
  }

  std::atomic<size_t> bytes = 0;
  Context context;
};

void expect_refusal(const Bytes& stream, const warpdec_decoder_options& options, const char* words) {
  CountedContext counted;
  const Outcome outcome = decode_bytes(counted.context, stream, options);
  EXPECT_EQ(outcome.status, WARPDEC_ERROR_UNSUPPORTED);
  EXPECT_NE(outcome.message.find(words), std::string::npos) << outcome.message;
  EXPECT_EQ(counted.bytes, 0U);
}

TEST(Limits, APictureAboveALimitIsRefusedBeforeAnyFrameIsAllocated) {
  for (const char* path : {kClip, kCamera}) {
    auto options = defaults<warpdec_decoder_options>();
    options.max_picture_samples = 176 * 144 - 1;
    expect_refusal(read_file(path), options, "limit of 25343");
    ++options.max_picture_samples;
    EXPECT_EQ(decode_bytes(Context(), read_file(path), options).status, WARPDEC_OK);
    options.max_memory_bytes = 256 << 10;
    expect_refusal(read_file(path), options, "memory budget");
  }
}

TEST(Limits, AUnitAboveTheLimitIsRefused) {
  Bytes stream = read_file(kCamera);
  stream.resize(200);
  stream.resize(2 << 20, 0x55);
  auto options = defaults<warpdec_decoder_options>();
  options.max_memory_bytes = 8 << 20;
  expect_refusal(stream, options, "limit of 1048576 bytes");
}

TEST(Limits, AnEndlessUnitIsRefusedWithoutReadingItAll) {
  struct Endless {
    Bytes head = read_file(kCamera);
    int64_t furthest = 0;
  };
  for (const bool seeks : {false, true}) {
    Endless input;
    auto source = defaults<warpdec_source>();
    source.bytes = int64_t{1} << 40;
    source.user = &input;
    source.read = [](void* user, int64_t offset, uint8_t* buffer, size_t count) {
      Endless& self = *static_cast<Endless*>(user);
      for (size_t i = 0; i < count; ++i) buffer[i] = offset + i < 200 ? self.head[offset + i] : 0x55;
      self.furthest = std::max(self.furthest, offset);
      return static_cast<int64_t>(count);
    };
    auto options = defaults<warpdec_decoder_options>();
    options.max_memory_bytes = 8 << 20;
    Reader reader(Context(), source, defaults<warpdec_reader_options>(), options);
    const warpdec_frame* frame = nullptr;
    EXPECT_EQ(
        seeks ? warpdec_reader_seek(reader.get(), 1, nullptr) : warpdec_reader_next(reader.get(), &frame, nullptr),
        WARPDEC_ERROR_UNSUPPORTED);
    EXPECT_LT(input.furthest, 2 << 20);
  }
}

TEST(Limits, ATightBudgetGivesTheSameFrames) {
  CountedContext counted;
  auto options = defaults<warpdec_decoder_options>();
  options.max_memory_bytes = 2 << 20;
  Reader reader(counted.context, kClip, defaults<warpdec_reader_options>(), options);
  EXPECT_EQ(remaining_digests(reader), true_digests(kClip));
  EXPECT_LT(counted.bytes, options.max_memory_bytes);
}

TEST(LowDelay, EachPacketGivesItsFrameAtOnce) {
  auto options = defaults<warpdec_decoder_options>();
  options.flags = WARPDEC_DECODE_LOW_DELAY;
  Decoder decoder(Context(), WARPDEC_CODEC_HEVC, options);
  Bytes picture;
  std::vector<uint64_t> digests;
  for (const Bytes& unit : split_units(read_file(kCamera))) {
    picture = join({picture, unit});
    if (!is_slice(WARPDEC_CODEC_HEVC, unit)) continue;
    decoder.send(packet_of(std::exchange(picture, {})));
    const std::vector<uint64_t> ready = ready_digests(decoder);
    ASSERT_EQ(ready.size(), 1U);
    digests.push_back(ready[0]);
  }
  EXPECT_EQ(digests, true_digests(kCamera));
}

TEST(Queue, BlockingLosesNothing) {
  auto options = defaults<warpdec_reader_options>();
  options.queue_frames = 2;
  Reader reader(Context(), kClip, options);
  EXPECT_EQ(reader.info().format.width, 176);
  EXPECT_THROW(reader.seek(3), Exception);
  EXPECT_EQ(remaining_digests(reader), true_digests(kClip));
  EXPECT_EQ(reader.statistics().dropped_frames, 0U);
  const Reader closed_while_full(Context(), kClip, options);
}

TEST(Queue, DroppingKeepsTheNewestAndCountsTheRest) {
  auto options = defaults<warpdec_reader_options>();
  options.queue_frames = 3;
  options.flags = WARPDEC_READ_DROP_OLDEST;
  Reader reader(Context(), kClip, options);
  reader.info();
  while (reader.statistics().dropped_frames < kClipFrames - 3)
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  const std::vector<uint64_t> all = true_digests(kClip);
  EXPECT_EQ(remaining_digests(reader), std::vector(all.end() - 3, all.end()));
  EXPECT_EQ(reader.statistics().frames, 3U);
}

TEST(Interrupt, AReaderGoesOnWhereItWasInterrupted) {
  for (const int queue_frames : {0, 2}) {
    std::array<int, 2> ends{};
    ASSERT_EQ(pipe(ends.data()), 0);
    const Bytes stream = read_file(kCamera);
    const auto half = std::ssize(stream) / 2;
    ASSERT_EQ(write(ends[1], stream.data(), half), half);
    int polls_left = -1;
    auto options = defaults<warpdec_reader_options>();
    options.queue_frames = queue_frames;
    options.interrupt = [](void* user) { return --*static_cast<int*>(user) == 0 ? 1 : 0; };
    options.user = &polls_left;
    Reader reader(Context(), "/proc/self/fd/" + std::to_string(ends[0]), options);

    std::vector<uint64_t> digests;
    const warpdec_frame* frame = nullptr;
    warpdec_status status = WARPDEC_OK;
    for (polls_left = 4; (status = warpdec_reader_next(reader.get(), &frame, nullptr)) == WARPDEC_OK; polls_left = 4) {
      digests.push_back(digest(Frame(frame)));
    }
    EXPECT_EQ(status, WARPDEC_ERROR_INTERRUPTED);
    ASSERT_EQ(write(ends[1], stream.data() + half, stream.size() - half), std::ssize(stream) - half);
    close(ends[1]);
    while (const Frame next = reader.next()) digests.push_back(digest(next));
    EXPECT_EQ(digests, true_digests(kCamera));
    close(ends[0]);
  }
}

}  // namespace
}  // namespace warpdec::testing
