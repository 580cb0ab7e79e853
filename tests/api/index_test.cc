// A reader's times, and its index as bytes.
#include <gtest/gtest.h>

#include <array>
#include <vector>

#include "warpdec/warpdec.hpp"

namespace warpdec {
namespace {

using Bytes = std::vector<uint8_t>;
using Times = std::vector<std::array<int64_t, 4>>;

constexpr const char* kClip = "tests/clips/seek/wrapping.ts";

Bytes index_of(const char* path) {
  const Reader reader(Context(), path);
  const uint8_t* data = nullptr;
  size_t size = 0;
  detail::call(warpdec_reader_get_index, reader.get(), &data, &size);
  return {data, data + size};
}

warpdec_status give(const Reader& reader, const Bytes& index) {
  return warpdec_reader_set_index(reader.get(), index.data(), index.size(), nullptr);
}

Times rest_of(Reader& reader) {
  Times times;
  while (const Frame frame = reader.next()) {
    times.push_back({frame->timestamp, frame->time, frame->time_span, frame->time_base.denominator});
  }
  return times;
}

TEST(Index, APlainReaderASeekAndASavedIndexGiveTheSameTimes) {
  for (const char* path : {kClip, "tests/clips/seek/trimmed.mp4", "tests/clips/random_access.266"}) {
    Reader plain(Context(), path), restored(Context(), path);
    const Times times = rest_of(plain);
    const warpdec_timeline timeline = plain.timeline();
    ASSERT_EQ(timeline.frames, std::ssize(times));
    for (size_t i = 0; i < times.size(); ++i) {
      EXPECT_EQ(times[i][1], timeline.timestamps[i]);
      EXPECT_EQ(times[i][2], timeline.durations[i]);
    }
    ASSERT_TRUE(plain.seek(0));
    EXPECT_EQ(rest_of(plain), times);
    ASSERT_EQ(give(restored, index_of(path)), WARPDEC_OK);
    EXPECT_EQ(rest_of(restored), times);
    EXPECT_STREQ(restored.info().profile, plain.info().profile);
  }
}

TEST(Index, OneThatIsBrokenLaterOrAnotherFilesIsRefused) {
  constexpr size_t kVersionAt = 13;
  const Bytes index = index_of(kClip);
  Reader reader(Context(), kClip);
  for (size_t at = 1; at < index.size(); at += 37) {
    Bytes changed = index;
    changed[at] ^= 4;
    EXPECT_EQ(give(reader, changed), WARPDEC_ERROR_ARGUMENT);
    changed.resize(at);
    EXPECT_EQ(give(reader, changed), WARPDEC_ERROR_ARGUMENT);
  }
  Bytes later = index;
  later[kVersionAt] += 2;
  EXPECT_EQ(give(reader, later), WARPDEC_ERROR_UNSUPPORTED);
  EXPECT_EQ(give(reader, index_of("tests/clips/seek/open_gop.mkv")), WARPDEC_ERROR_UNREADABLE);
  EXPECT_EQ(rest_of(reader).size(), 100U);

  Reader alike(Context(), "tests/clips/broadcast.ts");
  ASSERT_EQ(give(alike, index), WARPDEC_OK);
  EXPECT_THROW(alike.next(), Exception);
}

}  // namespace
}  // namespace warpdec
