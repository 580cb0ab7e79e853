// The contract of inspect.h. The values are checked in tests/python/inspect_test.py.
#include "warpdec/inspect.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cctype>
#include <string>
#include <vector>

#include "tests/api/clips.h"

namespace warpdec::testing {
namespace {

constexpr size_t kCells = size_t{176 / 4} * (144 / 4);

Reader open(uint32_t flags, warpdec_backend backend = WARPDEC_BACKEND_CPU, const char* clip = kClip) {
  auto options = defaults<warpdec_decoder_options>();
  options.flags = flags;
  return {context_for(backend, 2), clip, defaults<warpdec_reader_options>(), options};
}

template <typename Cell>
std::vector<Cell> array_of(const Frame& frame, warpdec_array array, size_t per_cell = 1) {
  std::vector<Cell> cells(kCells * per_cell);
  EXPECT_EQ(warpdec_frame_fill_array(frame.get(), array, cells.data(), cells.size() * sizeof(Cell), nullptr),
            WARPDEC_OK);
  return cells;
}

TEST(Inspect, RefusesWrongCalls) {
  auto inspection = defaults<warpdec_inspection>();
  std::vector<int32_t> cells(kCells + 1);
  const auto fill = [](const Frame& frame, warpdec_array array, void* memory, size_t bytes) {
    return warpdec_frame_fill_array(frame.get(), array, memory, bytes, nullptr);
  };
  const Frame plain = open(0).next();
  EXPECT_EQ(warpdec_frame_inspect(plain.get(), &inspection, nullptr), WARPDEC_ERROR_ARGUMENT);
  EXPECT_EQ(warpdec_frame_inspect(nullptr, &inspection, nullptr), WARPDEC_ERROR_ARGUMENT);
  EXPECT_EQ(fill(plain, WARPDEC_ARRAY_QP, cells.data(), kCells), WARPDEC_ERROR_ARGUMENT);

  const Frame headers = open(uint32_t{WARPDEC_DECODE_INSPECT} | WARPDEC_DECODE_HEADERS_ONLY).next();
  EXPECT_EQ(warpdec_frame_inspect(headers.get(), &inspection, nullptr), WARPDEC_OK);
  EXPECT_EQ(fill(headers, WARPDEC_ARRAY_QP, cells.data(), kCells), WARPDEC_ERROR_ARGUMENT);

  const Frame frame = open(WARPDEC_DECODE_INSPECT).next();  // it outlives its reader
  EXPECT_EQ(warpdec_frame_inspect(frame.get(), nullptr, nullptr), WARPDEC_ERROR_ARGUMENT);
  EXPECT_EQ(fill(frame, WARPDEC_ARRAY_QP, cells.data(), kCells), WARPDEC_OK);
  EXPECT_EQ(fill(frame, WARPDEC_ARRAY_QP, cells.data(), kCells - 1), WARPDEC_ERROR_ARGUMENT);
  EXPECT_EQ(fill(frame, WARPDEC_ARRAY_QP, nullptr, kCells), WARPDEC_ERROR_ARGUMENT);
  EXPECT_EQ(fill(frame, 99, cells.data(), kCells), WARPDEC_ERROR_ARGUMENT);
  EXPECT_EQ(fill(frame, WARPDEC_ARRAY_WAVEFRONT, reinterpret_cast<char*>(cells.data()) + 1, 4 * kCells),
            WARPDEC_ERROR_ARGUMENT);
}

TEST(Inspect, NamesEachToolAfterItsConstant) {
  const std::vector<uint8_t> bytes = read_file("include/warpdec/inspect.h");
  std::string header(bytes.begin(), bytes.end());
  std::ranges::transform(header, header.begin(), [](unsigned char letter) { return std::tolower(letter); });
  int tool = 0;
  for (; warpdec_tool_name(tool) != nullptr; ++tool) {
    const std::string constant = "warpdec_tool_" + std::string(warpdec_tool_name(tool)) + " = " + std::to_string(tool);
    EXPECT_NE(header.find(constant), std::string::npos) << constant;
  }
  EXPECT_EQ(tool, WARPDEC_TOOL_CCALF + 1);
  EXPECT_EQ(warpdec_tool_name(-1), nullptr);
}

TEST(Inspect, LeavesTheSamplesAlone) {
  Reader reader = open(WARPDEC_DECODE_INSPECT);
  EXPECT_EQ(remaining_digests(reader), true_digests(kClip));
}

TEST(Inspect, TheWavefrontHoldsWhatPredictsFromNeighbours) {
  constexpr uint64_t kInOrder = 1U << WARPDEC_TOOL_INTRA | 7U << WARPDEC_TOOL_CIIP_1 | 1U << WARPDEC_TOOL_IBC;
  Reader reader = open(WARPDEC_DECODE_INSPECT, WARPDEC_BACKEND_NONE, "tests/clips/slow_8bit.266");
  while (const Frame frame = reader.next()) {
    const auto steps = array_of<int32_t>(frame, WARPDEC_ARRAY_WAVEFRONT);
    const auto tools = array_of<uint64_t>(frame, WARPDEC_ARRAY_TOOLS);
    for (size_t cell = 0; cell < kCells; ++cell) ASSERT_EQ(steps[cell] != 0, (tools[cell] & kInOrder) != 0) << cell;
    if ((frame->flags & WARPDEC_FRAME_RANDOM_ACCESS) != 0) {
      EXPECT_EQ(steps.front(), 1);
      EXPECT_GT(steps.back(), 10);
    }
  }
}

}  // namespace
}  // namespace warpdec::testing
