// The C API, used well and badly. The sanitizer builds run it too, which shows leaks and races.
#include <gtest/gtest.h>

#include <atomic>
#include <cstdlib>
#include <future>

#include "tests/api/clips.h"

namespace warpdec::testing {
namespace {

const std::vector<uint64_t>& clip_digests() {
  static const std::vector<uint64_t> digests = true_digests(kClip);
  return digests;
}

std::vector<uint64_t> decode_whole(Decoder& decoder, const std::vector<uint8_t>& stream) {
  decoder.send(packet_of(stream));
  decoder.flush();
  return ready_digests(decoder);
}

std::vector<warpdec_backend> backends_here() {
  std::vector<warpdec_backend> backends;
  for (const warpdec_device& device : devices()) {
    backends.push_back(device.backend);
  }
  return backends;
}

TEST(Api, NullArgumentsAreErrors) {
  const Context context;
  Decoder decoder(context, WARPDEC_CODEC_VVC);
  Reader reader(context, kClip);
  const Frame held = reader.next();
  warpdec_decoder* no_decoder = nullptr;
  warpdec_reader* no_reader = nullptr;
  const warpdec_frame* frame = nullptr;
  warpdec_plane planes[3];
  auto packet = defaults<warpdec_packet>();
  packet.bytes = 4;
  auto info = defaults<warpdec_stream_info>();
  auto statistics = defaults<warpdec_statistics>();

  const std::vector<warpdec_status> statuses = {
      warpdec_get_device(0, nullptr, nullptr),
      warpdec_context_open(nullptr, nullptr, nullptr),
      warpdec_frame_map(nullptr, planes, nullptr),
      warpdec_frame_map(held.get(), nullptr, nullptr),
      warpdec_decoder_open(context.get(), WARPDEC_CODEC_VVC, nullptr, nullptr, nullptr),
      warpdec_decoder_configure(no_decoder, nullptr, 0, nullptr),
      warpdec_decoder_configure(decoder.get(), nullptr, 4, nullptr),
      warpdec_decoder_send(no_decoder, &packet, nullptr),
      warpdec_decoder_send(decoder.get(), nullptr, nullptr),
      warpdec_decoder_send(decoder.get(), &packet, nullptr),
      warpdec_decoder_receive(no_decoder, &frame, nullptr),
      warpdec_decoder_receive(decoder.get(), nullptr, nullptr),
      warpdec_decoder_flush(no_decoder, nullptr),
      warpdec_decoder_reset(no_decoder, nullptr),
      warpdec_decoder_get_info(no_decoder, &info, nullptr),
      warpdec_decoder_get_info(decoder.get(), nullptr, nullptr),
      warpdec_decoder_get_statistics(no_decoder, &statistics, nullptr),
      warpdec_decoder_get_statistics(decoder.get(), nullptr, nullptr),
      warpdec_reader_open(context.get(), nullptr, nullptr, nullptr, &no_reader, nullptr),
      warpdec_reader_open(context.get(), kClip, nullptr, nullptr, nullptr, nullptr),
      warpdec_reader_next(no_reader, &frame, nullptr),
      warpdec_reader_next(reader.get(), nullptr, nullptr),
      warpdec_reader_seek(no_reader, 0, nullptr),
      warpdec_reader_get_info(no_reader, &info, nullptr),
      warpdec_reader_get_info(reader.get(), nullptr, nullptr),
      warpdec_reader_get_statistics(no_reader, &statistics, nullptr),
      warpdec_reader_get_statistics(reader.get(), nullptr, nullptr),
  };
  EXPECT_EQ(statuses, std::vector<warpdec_status>(statuses.size(), WARPDEC_ERROR_ARGUMENT));

  warpdec_frame_retain(nullptr);
  warpdec_frame_release(nullptr);
  warpdec_decoder_close(nullptr);
  warpdec_reader_close(nullptr);
  warpdec_context_close(nullptr);
}

TEST(Api, ValuesOutOfRangeAreNamed) {
  auto options = defaults<warpdec_context_options>();
  options.threads = -1;
  warpdec_context* context = nullptr;
  warpdec_error error;
  EXPECT_EQ(warpdec_context_open(&options, &context, &error), WARPDEC_ERROR_ARGUMENT);
  EXPECT_STREQ(error.message, "`threads` must be from 0 to 1024");
  EXPECT_EQ(context, nullptr);

  EXPECT_THROW(context_for(99, 1), Exception);
  EXPECT_THROW(Decoder(Context(), 0), Exception);
  auto unknown_flag = defaults<warpdec_decoder_options>();
  unknown_flag.flags = 1U << 31;
  EXPECT_THROW(Decoder(Context(), WARPDEC_CODEC_VVC, unknown_flag), Exception);
  EXPECT_THROW(Reader(Context(), kClip).seek(-1), Exception);
}

TEST(Api, StructsOfOtherVersionsAreHonoured) {
  const Decoder decoder(context_for(WARPDEC_BACKEND_CPU, 3), WARPDEC_CODEC_VVC);
  warpdec_statistics older{};
  older.frames = 77;
  EXPECT_EQ(warpdec_decoder_get_statistics(decoder.get(), &older, nullptr), WARPDEC_ERROR_ARGUMENT);
  older.size = offsetof(warpdec_statistics, frames);
  EXPECT_EQ(warpdec_decoder_get_statistics(decoder.get(), &older, nullptr), WARPDEC_OK);
  EXPECT_EQ(older.threads, 3);
  EXPECT_EQ(older.frames, 77U);

  struct {
    warpdec_context_options known;
    uint64_t later;
  } newer{};
  newer.known.size = sizeof(newer);
  EXPECT_NO_THROW(Context{newer.known});
  newer.later = 1;
  EXPECT_THROW(Context{newer.known}, Exception);
}

TEST(Api, CallsWorkInAnyOrder) {
  const std::vector<uint8_t> stream = read_file(kClip);
  Decoder decoder(Context(), WARPDEC_CODEC_VVC);
  const warpdec_frame* frame = nullptr;
  EXPECT_FALSE(decoder.info());
  EXPECT_EQ(warpdec_decoder_receive(decoder.get(), &frame, nullptr), WARPDEC_AGAIN);
  decoder.reset();
  decoder.flush();
  decoder.flush();
  EXPECT_EQ(warpdec_decoder_receive(decoder.get(), &frame, nullptr), WARPDEC_END);
  decoder.send(packet_of({}));
  EXPECT_EQ(warpdec_decoder_receive(decoder.get(), &frame, nullptr), WARPDEC_AGAIN);

  EXPECT_EQ(decode_whole(decoder, stream), clip_digests());
  decoder.send(packet_of(stream));
  EXPECT_TRUE(decoder.receive());
  decoder.reset();
  EXPECT_FALSE(decoder.receive());
  EXPECT_EQ(decode_whole(decoder, stream), clip_digests());
  EXPECT_EQ(decoder.info()->format.width, 176);
  EXPECT_EQ(decoder.statistics().faults, 0U);

  decoder.send(packet_of(stream));
  EXPECT_TRUE(decoder.receive());  // and it closes with work in flight
}

TEST(Api, AFrameOutlivesItsReaderAndContext) {
  for (const warpdec_backend backend : backends_here()) {
    const Frame frame = Reader(context_for(backend, 2), kClip).next();
    EXPECT_EQ(digest(Frame(frame)), clip_digests()[0]) << backend;
    EXPECT_EQ((frame->flags & WARPDEC_FRAME_ON_DEVICE) != 0,
              backend == WARPDEC_BACKEND_CUDA || backend == WARPDEC_BACKEND_EMULATE);
  }
}

TEST(Api, FramesWithoutSamplesCannotBeMapped) {
  const Frame frame = Reader(context_for(WARPDEC_BACKEND_NONE, 1), kClip).next();
  EXPECT_EQ(frame->planes[0].data, nullptr);
  EXPECT_THROW(static_cast<void>(frame.map()), Exception);
}

struct LimitedAllocator {
  static void* allocate(void* user, size_t bytes) {
    auto& self = *static_cast<LimitedAllocator*>(user);
    if (self.allowed-- <= 0) {
      return nullptr;
    }
    self.held += bytes;
    return std::aligned_alloc(64, (bytes + 63) / 64 * 64);
  }
  static void release(void* user, void* memory, size_t bytes) {
    static_cast<LimitedAllocator*>(user)->held -= bytes;
    std::free(memory);
  }
  Context context() {
    return Context({sizeof(warpdec_context_options), WARPDEC_BACKEND_CPU, 0, 2, allocate, release, this});
  }

  std::atomic<int> allowed{0};
  std::atomic<size_t> held{0};
};

TEST(Api, AFailingAllocatorIsAnErrorThatAResetClears) {
  const std::vector<uint8_t> stream = read_file(kClip);
  for (const int allowed : {0, 1, 3}) {
    LimitedAllocator allocator;
    allocator.allowed = allowed;
    {
      Decoder decoder(allocator.context(), WARPDEC_CODEC_VVC);
      EXPECT_THROW(decode_whole(decoder, stream), Exception);
      const warpdec_frame* frame = nullptr;
      EXPECT_EQ(warpdec_decoder_receive(decoder.get(), &frame, nullptr), WARPDEC_ERROR_OUT_OF_MEMORY);
      allocator.allowed = 1000;
      decoder.reset();
      EXPECT_EQ(decode_whole(decoder, stream), clip_digests());
      EXPECT_GT(allocator.held, 0U);
    }
    EXPECT_EQ(allocator.held, 0U);
  }
}

TEST(Api, DamageIsLoggedAndFlagged) {
  std::vector<uint8_t> stream = read_file(kClip);
  stream.resize(1000);  // inside the first picture
  uint64_t lines = 0;
  auto options = defaults<warpdec_decoder_options>();
  options.log = [](void* count, const char* /*message*/) { ++*static_cast<uint64_t*>(count); };
  options.user = &lines;
  Decoder decoder(Context(), WARPDEC_CODEC_VVC, options);
  decoder.send(packet_of(stream));
  decoder.flush();
  const Frame frame = decoder.receive();
  ASSERT_TRUE(frame);
  EXPECT_NE(frame->flags & WARPDEC_FRAME_DAMAGED, 0U);
  EXPECT_GT(lines, 0U);
  EXPECT_EQ(lines, decoder.statistics().faults);
}

TEST(Api, SeekingGivesTheExactFrame) {
  for (const char* path : {kClip, "tests/clips/random_access.ts", "tests/clips/rotated.mp4"}) {
    Reader reader(Context(), path);
    for (const int index : {20, 3, 32, 0, 16, 17}) {
      reader.seek(index);
      EXPECT_EQ(digest(reader.next()), clip_digests()[index]) << path << " " << index;
    }
    EXPECT_EQ(warpdec_reader_seek(reader.get(), kClipFrames, nullptr), WARPDEC_END);
    EXPECT_EQ(reader.statistics().frames, 6U);
  }
}

TEST(Api, FramesCarryTheContainersTimestamps) {
  for (const char* path :
       {"tests/clips/random_access.ts", "tests/clips/random_access.mkv", "tests/clips/rotated.mp4"}) {
    Reader reader(Context(), path);
    const warpdec_ratio unit = reader.info().time_base;
    const int64_t step = unit.denominator / unit.numerator / 25;
    int64_t expected = reader.next()->timestamp;
    while (const Frame frame = reader.next()) {
      EXPECT_EQ(frame->timestamp, expected += step) << path;
    }
  }
}

// With workers to spare, a picture's stages overlap and its substreams are parsed side by side.
TEST(Api, SubstreamsAndRowsGiveTheSameFramesOnManyThreads) {
  for (const char* clip : {kClip, "tests/clips/tiles_wpp.266", "tests/clips/screen.266", "tests/clips/demo.266",
                           "tests/clips/hevc/wavefront.265", "tests/clips/hevc/main.265"}) {
    Reader alone(context_for(WARPDEC_BACKEND_CPU, 1), clip);
    const std::vector<uint64_t> expected = remaining_digests(alone);
    for (const int threads : {3, 16, 64}) {
      Reader reader(context_for(WARPDEC_BACKEND_CPU, threads), clip);
      EXPECT_EQ(remaining_digests(reader), expected) << clip << " on " << threads;
    }
  }
}

TEST(Api, SixteenDecodersRunOnSixteenThreads) {
  const Context shared = context_for(WARPDEC_BACKEND_CPU, 4);
  std::vector<std::future<std::vector<uint64_t>>> results(16);
  for (size_t index = 0; index < results.size(); ++index) {
    results[index] = std::async(std::launch::async, [&shared, index] {
      Reader reader = index % 4 == 0 ? Reader(context_for(WARPDEC_BACKEND_CPU, 2), kClip) : Reader(shared, kClip);
      return remaining_digests(reader);
    });
  }
  for (auto& result : results) {
    EXPECT_EQ(result.get(), clip_digests());
  }
}

}  // namespace
}  // namespace warpdec::testing
