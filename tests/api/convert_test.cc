#include "warpdec/convert.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <functional>
#include <limits>
#include <vector>

#include "tests/api/clips.h"

namespace warpdec::testing {
namespace {

constexpr int kSide = 48, kBytes = 3 * kSide * kSide;

warpdec_conversion thumbnail(void* memory) {
  auto conversion = defaults<warpdec_conversion>();
  conversion.flags = WARPDEC_CONVERT_UPRIGHT;
  conversion.width = conversion.height = kSide;
  for (int i = 0; i < 3; ++i) conversion.channels[i] = {static_cast<char*>(memory) + i, 3, ptrdiff_t{3} * kSide};
  return conversion;
}

bool has_emulator() {
  const std::vector<warpdec_device> all = devices();
  return std::any_of(all.begin(), all.end(), [](const auto& one) { return one.backend == WARPDEC_BACKEND_EMULATE; });
}

// Each frame goes back to the pool, and the crop moves, while the conversions are still only queued.
TEST(Convert, DeviceMemoryGetsWhatHostMemoryDoes) {
  if (!has_emulator()) GTEST_SKIP() << "this build has no emulator";
  constexpr int kFrames = 20;
  const auto convert_all = [](const Context& context, void* memory, uint32_t flags) {
    Reader reader(context, "tests/clips/rotated.mp4");
    Converter converter(context);
    for (int i = 0; i < kFrames; ++i) {
      warpdec_conversion conversion = thumbnail(static_cast<char*>(memory) + i * kBytes);
      conversion.flags |= flags;
      conversion.crop = {i / 8, 3, 140, 170};
      converter.convert(reader.next().get(), conversion);
    }
  };
  std::vector<char> expected(size_t{kFrames} * kBytes), actual(expected.size());
  convert_all(context_for(WARPDEC_BACKEND_CPU, 1), expected.data(), 0);

  const warpdec_buffer* buffer = nullptr;
  {
    const Context context = context_for(WARPDEC_BACKEND_EMULATE, 1);
    ASSERT_EQ(warpdec_buffer_open(context.get(), actual.size(), &buffer, nullptr), WARPDEC_OK);
    convert_all(context, buffer->data, WARPDEC_CONVERT_TO_DEVICE);
    EXPECT_THROW(convert_all(context, actual.data(), WARPDEC_CONVERT_TO_DEVICE), Exception);
  }
  EXPECT_EQ(warpdec_buffer_hand_over(buffer, nullptr, nullptr, nullptr), WARPDEC_OK);
  EXPECT_EQ(warpdec_buffer_read(buffer, nullptr, actual.data(), nullptr), WARPDEC_OK);
  warpdec_buffer_close(buffer);
  EXPECT_TRUE(actual == expected);
}

TEST(Convert, TheConformanceWindowIsTheWholePicture) {
  Reader reader(context_for(WARPDEC_BACKEND_CPU, 1), "tests/clips/cropped_hdr.266");
  const Frame frame = reader.next();
  const auto planes = frame.map();
  auto conversion = defaults<warpdec_conversion>();
  conversion.colours = WARPDEC_COLOURS_YUV420;
  conversion.sample = WARPDEC_SAMPLE_UINT16;
  conversion.depth = frame->format.luma_depth;
  std::vector<uint16_t> copies[3];
  for (int i = 0; i < 3; ++i) {
    copies[i].resize(static_cast<size_t>(planes[i].width) * planes[i].height);
    conversion.channels[i] = {copies[i].data(), 2, ptrdiff_t{2} * planes[i].width};
  }
  Converter().convert(frame.get(), conversion);
  for (int i = 0; i < 3; ++i) {
    for (int y = 0; y < planes[i].height; ++y) {
      const uint16_t* row = static_cast<const uint16_t*>(planes[i].data) + y * planes[i].pitch / 2;
      ASSERT_TRUE(std::equal(row, row + planes[i].width, &copies[i][y * planes[i].width])) << i << ", row " << y;
    }
  }
}

TEST(Convert, RefusesWhatCannotBeDoneAndWritesNothing) {
  const Context context = context_for(WARPDEC_BACKEND_CPU, 1);
  const Frame frame = Reader(context, kClip).next();
  Converter converter(context);
  std::vector<char> memory(size_t{4} * kBytes);
  using Fault = std::function<void(warpdec_conversion&)>;
  const std::vector<Fault> faults = {
      [](auto& c) { c.size = 0; },
      [](auto& c) { c.flags = 1 << 20; },
      [](auto& c) { c.flags = WARPDEC_CONVERT_TO_DEVICE; },
      [](auto& c) {
        c.crop = {170, 0, 10, 10};
      },
      [](auto& c) {
        c.crop = {-1, 0, 10, 10};
      },
      [](auto& c) {
        c.crop = {INT32_MAX, 0, INT32_MAX, 10};
      },
      [](auto& c) {
        c.crop = {0, 0, 10, 0};
      },
      [](auto& c) { c.width = -1; },
      [](auto& c) { c.height = 1 << 20; },
      [](auto& c) {
        c.window = {0, 1, kSide, kSide};
      },
      [](auto& c) {
        c.colours = WARPDEC_COLOURS_YUV420, c.window = {1, 0, 8, 8};
      },
      [](auto& c) { c.colours = 9; },
      [](auto& c) { c.sample = -1; },
      [](auto& c) { c.sample = WARPDEC_SAMPLE_UINT16; },  // at odd addresses
      [](auto& c) { c.depth = 7; },
      [](auto& c) { c.mean[1] = 0.5F; },
      [](auto& c) { c.deviation[0] = std::numeric_limits<float>::quiet_NaN(); },
      [](auto& c) { c.channels[2].data = nullptr; },
  };
  for (const Fault& fault : faults) {
    warpdec_conversion conversion = thumbnail(memory.data());
    fault(conversion);
    EXPECT_EQ(warpdec_convert(converter.get(), frame.get(), &conversion, nullptr), WARPDEC_ERROR_ARGUMENT)
        << &fault - faults.data();
  }
  const warpdec_conversion conversion = thumbnail(memory.data());
  EXPECT_EQ(warpdec_convert(nullptr, frame.get(), &conversion, nullptr), WARPDEC_ERROR_ARGUMENT);
  EXPECT_EQ(warpdec_convert(converter.get(), nullptr, &conversion, nullptr), WARPDEC_ERROR_ARGUMENT);
  EXPECT_EQ(warpdec_convert(converter.get(), frame.get(), nullptr, nullptr), WARPDEC_ERROR_ARGUMENT);
  EXPECT_TRUE(memory == std::vector<char>(memory.size()));
  const warpdec_buffer* buffer = nullptr;
  EXPECT_EQ(warpdec_buffer_open(context.get(), 1, &buffer, nullptr), WARPDEC_ERROR_UNSUPPORTED);
}

}  // namespace
}  // namespace warpdec::testing
