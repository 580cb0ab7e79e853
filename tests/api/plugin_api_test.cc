// The calls that the plug-ins stand on. tests/python/sei_test.py has the contents of SEI messages.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <vector>

#include "tests/api/clips.h"
#include "warpdec/sei.h"

namespace warpdec::testing {
namespace {

struct Clip {
  const char* path;
  warpdec_codec codec;
};
constexpr std::array kReorderedClips = {Clip{kClip, WARPDEC_CODEC_VVC},
                                        Clip{"tests/clips/hevc/main.265", WARPDEC_CODEC_HEVC}};

Decoder fed_with(const Clip& clip, uint32_t packet_flags) {
  Decoder decoder(context_for(WARPDEC_BACKEND_CPU, 2), clip.codec);
  const std::vector<uint8_t> bytes = read_file(clip.path);
  warpdec_packet packet = packet_of(bytes);
  packet.flags = packet_flags;
  decoder.send(packet);
  decoder.flush();
  return decoder;
}

TEST(PacketFlags, LeaveOutFramesAndChangeNone) {
  for (const Clip& clip : kReorderedClips) {
    std::vector<uint64_t> every, keys;
    Decoder whole = fed_with(clip, 0);
    while (const Frame frame = whole.receive()) {
      every.push_back(digest(frame));
      if ((frame->flags & WARPDEC_FRAME_RANDOM_ACCESS) != 0) keys.push_back(every.back());
    }
    Decoder only_keys = fed_with(clip, WARPDEC_PACKET_DISCARD_NON_KEY);
    EXPECT_EQ(ready_digests(only_keys), keys) << clip.path;
    EXPECT_EQ(only_keys.statistics().pictures_decoded, keys.size());

    Decoder fewer = fed_with(clip, WARPDEC_PACKET_DISCARD_NON_REFERENCE);
    const std::vector<uint64_t> references = ready_digests(fewer);
    EXPECT_GT(references.size(), keys.size()) << clip.path;
    EXPECT_LT(fewer.statistics().pictures_decoded, every.size()) << clip.path;
    for (const uint64_t frame : references) EXPECT_NE(std::ranges::find(every, frame), every.end());
  }
}

TEST(StreamInfo, StatesTheReorderDepth) {
  const auto depth = [](const char* path) { return Reader(Context(), path).info().reorder_depth; };
  EXPECT_EQ(depth("tests/clips/camera.265"), 0);
  EXPECT_EQ(depth("tests/clips/seek/open_gop.mp4"), 2);
  EXPECT_GE(depth(kClip), 4);  // its GOPs of 16 have five levels
}

TEST(FrameCopy, WritesTheRowsAndNothingBetweenThem) {
  constexpr int kGap = 5;
  for (const char* path : {"tests/clips/cropped_hdr.266", "tests/clips/monochrome.266"}) {
    const Frame frame = Reader(Context(), path).next();
    const std::array<warpdec_plane, 3> planes = frame.map();
    std::array<std::vector<char>, 3> copies, expected;
    std::array<void*, 3> buffers{};
    std::array<ptrdiff_t, 3> pitches{};
    for (int i = 0; i < 3 && planes[i].data != nullptr; ++i) {
      pitches[i] = planes[i].width * frame->format.sample_bytes + kGap;
      expected[i] = copies[i] = std::vector<char>(pitches[i] * planes[i].height, 'x');
      buffers[i] = copies[i].data();
      for (int y = 0; y < planes[i].height; ++y) {
        std::memcpy(&expected[i][y * pitches[i]], static_cast<const char*>(planes[i].data) + y * planes[i].pitch,
                    pitches[i] - kGap);
      }
    }
    ASSERT_EQ(warpdec_frame_copy(frame.get(), buffers.data(), pitches.data(), nullptr), WARPDEC_OK);
    EXPECT_TRUE(copies == expected) << path;

    pitches[0] -= kGap + 1;
    EXPECT_EQ(warpdec_frame_copy(frame.get(), buffers.data(), pitches.data(), nullptr), WARPDEC_ERROR_ARGUMENT);
    EXPECT_EQ(warpdec_frame_copy(frame.get(), nullptr, nullptr, nullptr), WARPDEC_ERROR_ARGUMENT);
  }
}

TEST(FrameSei, OutlivesTheReaderAndRefusesNull) {
  const Frame frame = Reader(Context(), "tests/clips/screen.266").next();
  auto sei = defaults<warpdec_sei>();
  ASSERT_EQ(warpdec_frame_get_sei(frame.get(), &sei, nullptr), WARPDEC_OK);
  ASSERT_GE(sei.message_count, 1U);
  EXPECT_EQ(sei.messages[sei.message_count - 1].type, 132U);  // the picture's hash
  EXPECT_EQ(sei.hdr10_plus, nullptr);
  EXPECT_EQ(warpdec_frame_get_sei(nullptr, &sei, nullptr), WARPDEC_ERROR_ARGUMENT);
  EXPECT_EQ(warpdec_frame_get_sei(frame.get(), nullptr, nullptr), WARPDEC_ERROR_ARGUMENT);
}

}  // namespace
}  // namespace warpdec::testing
