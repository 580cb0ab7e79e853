// HEVC streams that are joined midway, cut, spliced or broken. Whole ones are checked in tests/streams.
#include <gtest/gtest.h>

#include <algorithm>
#include <optional>
#include <random>
#include <string>
#include <vector>

#include "tests/api/clips.h"
#include "tests/api/damage.h"

namespace warpdec::testing {
namespace {

using Units = std::vector<Bytes>;  // each with its start code
using Digests = std::vector<uint64_t>;

constexpr size_t kStartCode = 3;
constexpr int kCra = 21;
constexpr int kVps = 32;
constexpr int kSps = 33;
constexpr int kPps = 34;

int type_of(const Bytes& unit) { return unit[kStartCode] >> 1; }
bool is_hevc_slice(const Bytes& unit) { return is_slice(WARPDEC_CODEC_HEVC, unit); }
bool is_parameter_set(const Bytes& unit) { return type_of(unit) >= kVps && type_of(unit) <= kPps; }

Units units_of(const std::string& name) { return split_units(read_file("tests/clips/hevc/" + name + ".265")); }

struct Decoded {
  Digests frames;
  warpdec_statistics counts;
  std::optional<warpdec_stream_info> info;
};

Decoded decode(const Units& units, int threads = 2, int temporal_layers = 0) {
  auto options = defaults<warpdec_decoder_options>();
  options.flags = WARPDEC_DECODE_VERIFY_HASH;
  options.max_temporal_id_plus1 = temporal_layers;
  Decoder decoder(context_for(WARPDEC_BACKEND_CPU, threads), WARPDEC_CODEC_HEVC, options);
  for (const Bytes& unit : units) decoder.send(packet_of(unit));
  decoder.flush();
  return {ready_digests(decoder), decoder.statistics(), decoder.info()};
}

Digests last(const Digests& frames, int count) { return {frames.end() - count, frames.end()}; }

// Drops all but the parameter sets before `start`.
Units joined_at(const Units& units, Units::const_iterator start) {
  Units rest;
  std::copy_if(units.begin(), start, std::back_inserter(rest), is_parameter_set);
  rest.insert(rest.end(), start, units.end());
  return rest;
}

TEST(Hevc, JoiningAtACraPictureSkipsItsLeadingPictures) {
  const Units units = units_of("main");
  const Decoded joined = decode(joined_at(units, std::ranges::find(units, kCra, type_of)));
  EXPECT_EQ(joined.frames, last(decode(units).frames, 9));
  EXPECT_EQ(joined.counts.faults, 0);
}

TEST(Hevc, JoiningAtARecoveryPointGivesThePicturesFromThere) {
  const Units units = units_of("recovery_point");
  const Decoded joined = decode(joined_at(units, std::ranges::find_if(units, is_hevc_slice) + 2));
  EXPECT_EQ(joined.frames, last(decode(units).frames, 8));
  EXPECT_EQ(joined.counts.faults, 0);
}

TEST(Hevc, LowerTemporalLayersDecodeAlone) {
  const Units units = units_of("main");
  const Digests all = decode(units).frames;
  EXPECT_EQ(decode(units, 2, 1).frames, (Digests{all[0], all[4], all[8], all[12], all[16]}));
}

TEST(Hevc, ALostSliceSegmentIsConcealed) {
  const Units units = units_of("dependent_slices");
  const size_t frames = decode(units).frames.size();
  const auto first = std::ranges::find_if(units, is_hevc_slice) - units.begin();
  for (int lost = 1; lost < 12; ++lost) {
    Units rest = units;
    rest.erase(rest.begin() + first + lost);
    const Decoded outcome = decode(rest);
    EXPECT_EQ(outcome.frames.size(), frames);
    EXPECT_EQ(outcome.counts.damaged_frames, frames);
  }
}

TEST(Hevc, ALostReferenceDamagesOnlyThePicturesThatUseIt) {
  Units units = units_of("main");
  const Digests all = decode(units).frames;
  const auto second = std::find_if(std::ranges::find_if(units, is_hevc_slice) + 1, units.end(), is_hevc_slice);
  units.erase(second, second + 2);  // with its hash
  const Decoded outcome = decode(units);
  EXPECT_EQ(outcome.frames.size(), all.size() - 1);
  EXPECT_GT(outcome.counts.damaged_frames, 0);
  EXPECT_EQ(last(outcome.frames, 9), last(all, 9));
}

TEST(Hevc, TheHashOfALostPictureIsAFaultButNotOfThePictureBefore) {
  Units units = units_of("main");
  const auto last_slice = std::find_if(units.rbegin(), units.rend(), is_hevc_slice);
  (*last_slice)[kStartCode] = 22 << 1;  // a reserved type, which is no loss
  EXPECT_EQ(decode(units).counts.faults, 0);
  units.erase(last_slice.base() - 1);
  const Decoded lost = decode(units);
  EXPECT_EQ(lost.counts.faults, 1);
  EXPECT_EQ(lost.counts.damaged_frames, 0);
}

TEST(Hevc, WhatIsLeftOutIsNamed) {
  Units units = units_of("still");
  const Digests base = decode(units).frames;
  units.push_back({0, 0, 1, 62 << 1, 1, 0x80});
  units.push_back({0, 0, 1, 1 << 1, 1 << 3 | 1, 0x80});
  const Decoded outcome = decode(units);
  EXPECT_EQ(outcome.frames, base);
  const std::string left_out = outcome.info.value_or(warpdec_stream_info{}).left_out;
  EXPECT_NE(left_out.find("Dolby Vision"), std::string::npos);
  EXPECT_NE(left_out.find("above the base layer"), std::string::npos);
}

TEST(Hevc, HdrMessagesEndWithTheirStream) {
  Decoder decoder(Context(), WARPDEC_CODEC_HEVC);
  const Units hdr = units_of("main10");
  decoder.send(packet_of(join({join(hdr), join(units_of("still"))})));
  decoder.flush();
  std::vector<bool> has_mastering_display;
  while (const Frame frame = decoder.receive())
    has_mastering_display.push_back(frame->display.mastering_max_luminance != 0);
  std::vector<bool> expected(decode(hdr).frames.size(), true);
  expected.push_back(false);
  EXPECT_EQ(has_mastering_display, expected);
}

TEST(Hevc, ProfilesAreNamed) {
  const auto profile = [](const std::string& clip) {
    return std::string(decode(units_of(clip)).info.value_or(warpdec_stream_info{}).profile);
  };
  EXPECT_EQ(profile("still"), "Main Still Picture");
  EXPECT_EQ(profile("main10"), "Main 10");
  EXPECT_EQ(profile("422_10"), "Main 4:2:2 10");
  EXPECT_EQ(profile("monochrome_12"), "Monochrome 12");
}

TEST(Hevc, ScreenContentIsRefusedByName) {
  constexpr size_t kProfileByte = kStartCode + 3;
  Units units = units_of("444_8");
  (*std::ranges::find(units, kSps, type_of))[kProfileByte] = 9;
  try {
    decode(units);
    FAIL() << "it was decoded";
  } catch (const Exception& error) {
    EXPECT_EQ(error.status(), WARPDEC_ERROR_UNSUPPORTED);
    EXPECT_NE(std::string(error.what()).find("screen content"), std::string::npos);
  }
}

// With threads to spare, substreams are parsed side by side from their entry points; with one, in turn.
TEST(Hevc, BrokenSlicesGiveTheSameFramesOnAnyNumberOfThreads) {
  std::mt19937 random(1);
  for (const char* clip : {"tiles", "wavefront", "dependent_slices", "random_444_8_seed12", "random_422_10_seed11"}) {
    const Units whole = units_of(clip);
    for (int faults = 0; faults < 12; ++faults) {
      Units units = whole;
      for (int made = 0; made < faults;) {
        Bytes& unit = units[random() % units.size()];
        if (!is_hevc_slice(unit)) continue;
        unit[kStartCode + 2 + random() % (unit.size() - kStartCode - 2)] ^= 1 << (random() % 8);
        ++made;
      }
      const Decoded alone = decode(units, 1);
      const Decoded shared = decode(units, 16);
      EXPECT_EQ(alone.frames, shared.frames) << clip << " with " << faults << " faults";
      EXPECT_EQ(alone.counts.faults, shared.counts.faults);
    }
  }
}

}  // namespace
}  // namespace warpdec::testing
