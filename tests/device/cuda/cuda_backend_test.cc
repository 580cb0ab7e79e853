// The back end's own promises, under the emulator. The kernels have their tests in tests/kernels/.
#include <vector>

#include "device/backend_gpu.h"
#include "device/converter.h"
#include "tests/device/cuda/backend_fixture.h"

namespace warpdec::WD_GPU {
namespace {

void release(FrameRef frame) {
  static_cast<GpuFrame&>(*frame).released_by_caller();
  frame.reset();
}

// The top left corner as one pixel of three bytes.
Conversion one_pixel(const FrameFormat& format, void* to) {
  Conversion conversion;
  conversion.source = {format, {{{0, 8}, {0, 8}}}};
  conversion.resized = {1, 1};
  conversion.colours = OutputColours::kYuv444;
  for (int i = 0; i < 3; ++i) conversion.channels[i] = {static_cast<char*>(to) + i, 1, 1};
  return conversion;
}

using CudaBackend = BackendFixture;

TEST_F(CudaBackend, OrdersPicturesOnSeveralStreams) {
  for (uint64_t seed = 1; seed <= 5; ++seed) {
    emulator::configure({.seed = seed});
    EXPECT_TRUE(relay(*make_cuda_backend({}), 10) == image_);
  }
}

TEST_F(CudaBackend, NeitherAllocatesNorSynchronisesInTheSteadyState) {
  const auto backend = make_cuda_backend({});
  for (int round = 0; round < 2; ++round) relay(*backend, 9);
  const emulator::Statistics before = emulator::statistics();
  for (int round = 0; round < 4; ++round) EXPECT_TRUE(relay(*backend, 9) == image_);
  EXPECT_EQ(emulator::statistics().allocations, before.allocations);
  EXPECT_EQ(emulator::statistics().device_synchronisations, before.device_synchronisations);
}

TEST_F(CudaBackend, NeitherClosingNorALargerPictureStallsTheDevice) {
  const auto gpu = share_gpu(0);
  const uint64_t before = emulator::statistics().device_synchronisations;
  for (const int side : {8, 64, 512}) {
    image_ = test::random_image(random_, test::make_format(side, side, ChromaFormat::k420, 8));
    const auto backend = make_cuda_backend({});
    EXPECT_TRUE(relay(*backend, 2) == image_);
    uint8_t pixel[3] = {};
    make_converter(BackendKind::kEmulate, 0, nullptr)
        ->to_host(*flat(*backend, 9), one_pixel(image_.format(), pixel), nullptr);
    EXPECT_EQ(pixel[0], 9);
  }
  EXPECT_EQ(emulator::statistics().device_synchronisations, before);
}

TEST_F(CudaBackend, KeepsThePoolBoundedWhenTheSizeChanges) {
  const auto gpu = share_gpu(0, parse_tuning("idle_mib=1"));
  const auto backend = make_cuda_backend({});
  const uint64_t live = emulator::statistics().live_allocations;
  for (int side = 1024; side < 3000; side += 256)
    backend->allocate_frame(test::make_format(side, side, ChromaFormat::k420, 8));
  EXPECT_EQ(emulator::statistics().live_allocations, live + 1);
}

TEST_F(CudaBackend, FreesIdleMemoryBeforeItGivesUp) {
  const auto backend = make_cuda_backend({});
  backend->allocate_frame(image_.format());
  const uint64_t live = emulator::statistics().live_allocations;
  emulator::configure({.allocations_before_failure = 0});
  backend->allocate_frame(test::make_format(1024, 1024, ChromaFormat::k420, 8));
  EXPECT_EQ(emulator::statistics().live_allocations, live);
}

TEST_F(CudaBackend, SpoilsNoGraphThatAnotherThreadCaptures) {
  const OwnedStream stream = make_stream();
  emulator::configure({.capturing = true});
  const uint64_t before = emulator::statistics().spoilt_captures;
  for (const char* tuning : {"", "spin=1,idle_mib=0"}) {
    const auto gpu = share_gpu(0, parse_tuning(tuning));
    const auto backend = make_cuda_backend({.allocator = {}, .cuda_stream = stream.get()});
    const auto converter = make_converter(BackendKind::kEmulate, 0, nullptr);
    const auto memory = make_device_memory(BackendKind::kEmulate, 0, 3);
    uint8_t pixel[3] = {};
    release(flat(*backend, 0));
    converter->to_device(*flat(*backend, 4), one_pixel(image_.format(), memory->data()), stream.get());
    converter->to_host(*flat(*backend, 8), one_pixel(image_.format(), pixel), nullptr);
    memory->read(stream.get(), pixel);
    EXPECT_TRUE(relay(*backend, 3) == image_);
  }
  EXPECT_EQ(emulator::statistics().spoilt_captures, before);
  // This thread has its own mode back.
  void* memory = nullptr;
  EXPECT_EQ(cudaMalloc(&memory, 1), cudaErrorStreamCaptureUnsupported);
  EXPECT_EQ(cudaGetLastError(), cudaErrorStreamCaptureUnsupported);
}

TEST_F(CudaBackend, RefusesClearlyWithoutADevice) {
  const auto refusal = [](int device) {
    return error_of([&] { make_cuda_backend({.allocator = {}, .device = device}); }, ErrorKind::kUnsupported);
  };
  EXPECT_SAYS(refusal(1), "no usable CUDA device 1");
  emulator::configure({.devices = 0});
  EXPECT_SAYS(refusal(0), "sees no GPU");
  emulator::configure({.has_driver = false});
  EXPECT_SAYS(refusal(0), "driver is missing");
  EXPECT_EQ(cudaGetLastError(), cudaSuccess);
}

TEST_F(CudaBackend, LeavesTheCallersCurrentDeviceAlone) {
  emulator::configure({.devices = 2});
  EXPECT_TRUE(relay(*make_cuda_backend({.allocator = {}, .device = 1}), 3) == image_);
  int current = -1;
  check(cudaGetDevice(&current), "name the device");
  EXPECT_EQ(current, 0);
}

TEST_F(CudaBackend, ReportsEveryFailedAllocation) {
  int refusals = 0;
  for (int survivors = 0; emulator::settings().allocations_before_failure < 0; ++survivors) {
    emulator::configure({.allocations_before_failure = survivors});
    const auto decode = [&] { EXPECT_TRUE(relay(*make_cuda_backend({}), 2) == image_); };
    // The pool may have had idle memory to free.
    if (const std::string error = error_of(decode, ErrorKind::kOutOfMemory); error != "none") {
      EXPECT_SAYS(error, "out of memory");
      ++refusals;
    }
  }
  EXPECT_GE(refusals, Tuning().streams + 6);
}

TEST_F(CudaBackend, AFaultEndsOneDecoderOnly) {
  const auto unlucky = make_cuda_backend({});
  const auto other = make_cuda_backend({});
  emulator::configure({.kernels_before_fault = 1});
  EXPECT_SAYS(error_of([&] { relay(*unlucky, 6); }, ErrorKind::kDevice), "a fault that the settings asked for");
  EXPECT_TRUE(relay(*other, 6) == image_);
}

TEST_F(CudaBackend, FramesComeFromTheCallersAllocatorAndOutliveTheBackend) {
  // The memory is aligned no better than the caller must.
  const auto allocate = [](void* live, size_t bytes) -> void* {
    void* memory = nullptr;
    ++*static_cast<int*>(live);
    return cudaMalloc(&memory, bytes + 64) == cudaSuccess ? static_cast<char*>(memory) + 64 : nullptr;
  };
  const auto release = [](void* live, void* memory, size_t /*bytes*/) {
    --*static_cast<int*>(live);
    EXPECT_EQ(cudaFree(static_cast<char*>(memory) - 64), cudaSuccess);
  };
  int live = 0;
  auto backend = make_cuda_backend({{allocate, release, &live}});
  FrameRef frame = Picture(*backend, test::pcm_packet(image_)).frame;
  backend.reset();
  EXPECT_EQ(live, 1);
  EXPECT_EQ(reinterpret_cast<uintptr_t>(frame->planes()[1].data) % 128, 0U);
  EXPECT_TRUE(Image(frame->format(), frame->host_planes()) == image_);
  frame.reset();
  EXPECT_EQ(live, 0);

  backend = make_cuda_backend({{[](void*, size_t) -> void* { return nullptr; }, release, &live}});
  EXPECT_SAYS(error_of([&] { relay(*backend, 1); }, ErrorKind::kOutOfMemory), "caller's allocator");
}

TEST_F(CudaBackend, ConversionsKeepTheirFrameAndReachTheConsumersStream) {
  const OwnedStream producer = make_stream(), consumer = make_stream();
  const auto backend = make_cuda_backend({});
  const auto converter = make_converter(BackendKind::kEmulate, 0, nullptr);
  const auto memory = make_device_memory(BackendKind::kEmulate, 0, 3);
  const Conversion conversion = one_pixel(image_.format(), memory->data());
  for (int value = 1; value <= 12; ++value) {
    converter->to_device(*flat(*backend, 4 * value), conversion, producer.get());
    if (value % 2 == 0) release(flat(*backend, 0));
    memory->hand_over(producer.get(), consumer.get());
    uint8_t seen[3] = {};
    memory->read(consumer.get(), seen);
    EXPECT_EQ(seen[0], value);
  }
}

TEST_F(CudaBackend, AConverterOutlivesAFailedAllocation) {
  constexpr int kWide = 16384;
  // A wider output needs larger filters and more staging memory, each on the device and pinned.
  for (const size_t largest : {0, 100'000}) {
    const auto backend = make_cuda_backend({});
    const FrameRef frame = flat(*backend, 400);
    const auto converter = make_converter(BackendKind::kEmulate, 0, nullptr);
    const auto luma_of_row = [&](int width) {
      std::vector<char> row(size_t{3} * width);
      Conversion conversion;
      conversion.source = {image_.format(), {{{0, 8}, {0, 8}}}};
      conversion.resized = {width, 1};
      conversion.colours = OutputColours::kYuv444;
      for (int i = 0; i < 3; ++i) conversion.channels[i] = {&row[i], 3, 0};
      converter->to_host(*frame, conversion, nullptr);
      return int{row[0]};
    };
    EXPECT_EQ(luma_of_row(1), 100);
    emulator::configure({.largest_allocation = largest});
    EXPECT_SAYS(error_of([&] { luma_of_row(kWide); }, ErrorKind::kOutOfMemory), "out of memory");
    emulator::configure({});
    EXPECT_EQ(luma_of_row(1), 100);
    EXPECT_EQ(luma_of_row(kWide), 100);
  }
}

// Frames are released while the caller's stream has yet to read them.
class SlowCaller : public BackendFixture {
 protected:
  static constexpr int kFrames = 8;

  SlowCaller() { seen_.reserve(kFrames * sizeof(uint16_t)); }

  void read_and_release(FrameRef frame, int place) {
    check(cudaMemcpyAsync(seen_.data() + place * sizeof(uint16_t), frame->planes()[0].data, sizeof(uint16_t),
                          cudaMemcpyDeviceToHost, stream_.get()),
          "copy");
    release(std::move(frame));
  }

  void expect_each_place_to_hold_its_number() {
    emulator::hold(stream_.get(), false);
    check(cudaStreamSynchronize(stream_.get()), "copy");
    for (int i = 0; i < kFrames; ++i) EXPECT_EQ(reinterpret_cast<const uint16_t*>(seen_.data())[i], i);
  }

  const OwnedStream stream_ = make_stream();
  const BackendOptions options_{.allocator = {}, .cuda_stream = stream_.get()};
  Buffer seen_{Buffer::kPinned};
};

TEST_F(SlowCaller, HoldsUpNoDecodingAndKeepsItsFrames) {
  const auto backend = make_cuda_backend(options_);
  emulator::hold(stream_.get(), true);
  for (int i = 0; i < kFrames; ++i) read_and_release(flat(*backend, i), i);
  std::vector<FrameRef> again(kFrames);
  const auto questions = [] { return emulator::statistics().driver_calls - emulator::statistics().allocations; };
  const uint64_t before = questions();
  for (FrameRef& frame : again) frame = backend->allocate_frame(image_.format());
  EXPECT_LE(questions() - before, again.size());  // one for the stream, not one for each of its frames
  expect_each_place_to_hold_its_number();

  const uint64_t allocations = emulator::statistics().allocations;
  while (again.size() < size_t{2} * kFrames) again.push_back(backend->allocate_frame(image_.format()));
  EXPECT_EQ(emulator::statistics().allocations, allocations);
}

TEST_F(SlowCaller, IsWaitedForOnceTooMuchMemoryLiesIdle) {
  const auto gpu = share_gpu(0, parse_tuning("idle_mib=0"));
  const auto backend = make_cuda_backend(options_);
  read_and_release(flat(*backend, 0), 0);
  const uint64_t live = emulator::statistics().live_allocations;
  for (int i = 1; i < kFrames; ++i) read_and_release(flat(*backend, i), i);
  EXPECT_LE(emulator::statistics().live_allocations, live + 2);
  expect_each_place_to_hold_its_number();
}

TEST_F(SlowCaller, KeepsFramesThatItReleasesAfterTheirDecoder) {
  const auto other = make_cuda_backend({});
  emulator::hold(stream_.get(), true);
  for (int i = 0; i < kFrames; ++i) {
    FrameRef frame = flat(*make_cuda_backend(options_), i);
    read_and_release(std::move(frame), i);
    EXPECT_TRUE(relay(*other, 2) == image_);
  }
  expect_each_place_to_hold_its_number();
}

}  // namespace
}  // namespace warpdec::WD_GPU
