// The back end's own promises, under the emulator. The kernels have their tests in tests/kernels/.
#include "device/cuda/cuda_backend.h"

#include <gtest/gtest.h>

#include <deque>
#include <string>
#include <vector>

#include "device/converter.h"
#include "device/cuda/resources.h"
#include "device/emulator/control.h"
#include "host/wavefront_plan.h"
#include "tests/support/packet_builder.h"
#include "tests/support/waiter.h"

namespace warpdec::WD_GPU {
namespace {

using test::Image;

class Picture {
 public:
  Picture(Backend& backend, PicturePacket packet, const FrameRef& reference = nullptr)
      : frame(backend.allocate_frame(packet.parameters.format)), packet_(std::move(packet)) {
    plan_wavefront(packet_);
    backend.submit({&packet_, frame, {reference}, &waiter_});
  }
  ~Picture() { waiter_.wait(); }

  Image image() {
    if (const std::exception_ptr error = waiter_.wait()) std::rethrow_exception(error);
    return {frame->format(), frame->host_planes()};
  }

  FrameRef frame;

 private:
  PicturePacket packet_;
  test::Waiter waiter_;
};

PicturePacket copy_of_reference(const FrameFormat& format) {
  PicturePacket packet = test::blank_packet(format);
  test::add_reference(packet, 0);
  test::fill_ctus(packet, [&](Ctu& /*ctu*/, const Rectangle& area) {
    packet.inter.push_back(test::plain_inter_block(area)).ref[1] = -1;
    test::add_unit(packet, area, TransformUnit::kLuma | TransformUnit::kChroma);
  });
  return packet;
}

template <typename Action>
std::string error_of(Action action, ErrorKind kind) {
  try {
    action();
  } catch (const Error& error) {
    EXPECT_EQ(error.kind(), kind) << error.what();
    return error.what();
  }
  return "none";
}

#define EXPECT_SAYS(text, part) EXPECT_PRED_FORMAT2(testing::IsSubstring, part, text)

class CudaBackend : public testing::Test {
 protected:
  CudaBackend() { emulator::configure({}); }
  ~CudaBackend() override { EXPECT_EQ(emulator::statistics().live_allocations, 0U); }

  // Each picture is predicted from the one before, and all are in flight together.
  Image relay(Backend& backend, int length) const {
    std::deque<Picture> pictures;
    pictures.emplace_back(backend, test::pcm_packet(image_));
    while (static_cast<int>(pictures.size()) < length) {
      pictures.emplace_back(backend, copy_of_reference(image_.format()), pictures.back().frame);
    }
    return pictures.back().image();
  }

  test::Random random_{1};
  Image image_ = test::random_image(random_, test::make_format(128, 64, ChromaFormat::k420, 10));
};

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

TEST_F(CudaBackend, KeepsThePoolBoundedWhenTheSizeChanges) {
  const auto backend = make_cuda_backend({});
  backend->allocate_frame(test::make_format(8, 8, ChromaFormat::k420, 8));
  const uint64_t live = emulator::statistics().live_allocations;
  for (const int side : {64, 256, 32, 512, 128}) {
    backend->allocate_frame(test::make_format(side, side, ChromaFormat::k420, 8));
  }
  EXPECT_EQ(emulator::statistics().live_allocations, live);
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
  const uint64_t before = emulator::statistics().allocations;
  relay(*make_cuda_backend({}), 2);
  // How much is allocated varies a little with the order in which slots learn of sizes.
  const int count = static_cast<int>(emulator::statistics().allocations - before) - 2;
  for (int survivors = 0; survivors < count; ++survivors) {
    emulator::configure({.allocations_before_failure = survivors});
    EXPECT_SAYS(error_of([&] { relay(*make_cuda_backend({}), 2); }, ErrorKind::kOutOfMemory), "out of memory");
  }
}

TEST_F(CudaBackend, AFaultEndsOneDecoderOnly) {
  const auto unlucky = make_cuda_backend({});
  const auto other = make_cuda_backend({});
  emulator::configure({.kernels_before_fault = 1});
  EXPECT_SAYS(error_of([&] { relay(*unlucky, 6); }, ErrorKind::kDevice), "a fault that the settings asked for");
  EXPECT_SAYS(error_of([&] { relay(*unlucky, 1); }, ErrorKind::kDevice), "a fault that the settings asked for");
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
  const auto flat = [&](int value) { return Picture(*backend, test::pcm_packet(Image(image_.format(), value))).frame; };
  Conversion conversion;
  conversion.source = {image_.format(), {{{0, 8}, {0, 8}}}};
  conversion.resized = {1, 1};
  conversion.colours = OutputColours::kYuv444;
  for (int i = 0; i < 3; ++i) conversion.channels[i] = {static_cast<char*>(memory->data()) + i, 1, 1};
  for (int value = 1; value <= 12; ++value) {
    converter->to_device(*flat(4 * value), conversion, producer.get());
    if (value % 2 == 0) flat(0);
    memory->hand_over(producer.get(), consumer.get());
    uint8_t seen[3] = {};
    memory->read(consumer.get(), seen);
    EXPECT_EQ(seen[0], value);
  }
}

TEST_F(CudaBackend, AConverterOutlivesAFailedAllocation) {
  const auto backend = make_cuda_backend({});
  const FrameRef frame = Picture(*backend, test::pcm_packet(Image(image_.format(), 400))).frame;
  constexpr int kWide = 4096;
  // A wider output needs larger filters and more staging memory, each on the device and pinned.
  for (int survivors = 0; survivors < 4; ++survivors) {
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
    emulator::configure({.allocations_before_failure = survivors});
    EXPECT_SAYS(error_of([&] { luma_of_row(kWide); }, ErrorKind::kOutOfMemory), "out of memory");
    EXPECT_EQ(luma_of_row(1), 100);
    EXPECT_EQ(luma_of_row(kWide), 100);
  }
}

TEST_F(CudaBackend, AFrameIsNotReusedBeforeTheCallersStreamHasReadIt) {
  const OwnedStream stream = make_stream();
  Buffer seen(Buffer::kPinned);
  seen.reserve(sizeof(uint16_t));
  const auto backend = make_cuda_backend({.allocator = {}, .cuda_stream = stream.get()});
  const auto flat = [&](int value) { return Picture(*backend, test::pcm_packet(Image(image_.format(), value))).frame; };
  flat(0);
  for (int value = 1; value <= 12; ++value) {
    FrameRef frame = flat(value);
    const void* memory = frame->planes()[0].data;
    check(cudaMemcpyAsync(seen.data(), memory, sizeof(uint16_t), cudaMemcpyDeviceToHost, stream.get()), "copy");
    frame.reset();
    EXPECT_EQ(flat(0)->planes()[0].data, memory);
    check(cudaStreamSynchronize(stream.get()), "copy");
    EXPECT_EQ(*reinterpret_cast<const uint16_t*>(seen.data()), value);
  }
}

}  // namespace
}  // namespace warpdec::WD_GPU
