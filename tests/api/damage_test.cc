// Streams with faults: no crash, no hang, and no wrong frame without its flag.
#include "tests/api/damage.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>

#include "tests/api/clips.h"

extern "C" {
#include <libavutil/log.h>
}

namespace warpdec::testing {
namespace {

// 30 frames in display order. Each is a slice and a hash, and every tenth follows a VPS, an SPS and a PPS.
constexpr const char* kCamera = "tests/clips/camera.265";
constexpr size_t kHashesBeforeOneIsMissed = 8;

warpdec_decoder_options with_flags(uint32_t flags) {
  auto options = defaults<warpdec_decoder_options>();
  options.flags = flags;
  options.max_picture_samples = 1 << 20;  // a flipped bit may ask for any size
  return options;
}

const Context& cpu() {
  av_log_set_level(AV_LOG_QUIET);
  static const Context kContext = context_for(WARPDEC_BACKEND_CPU, 2);
  return kContext;
}

Outcome decode(const Bytes& bytes, uint32_t flags = 0) { return decode_bytes(cpu(), bytes, with_flags(flags)); }

// Or nothing at all.
bool blames_input(warpdec_status status) {
  return status == WARPDEC_OK || status == WARPDEC_ERROR_UNREADABLE || status == WARPDEC_ERROR_UNSUPPORTED ||
         status == WARPDEC_ERROR_DAMAGED;
}

bool is_among(const Outcome::Picture& frame, const Outcome& truth) {
  return std::ranges::count(truth.frames, frame.digest, &Outcome::Picture::digest) != 0;
}

// A letter for each frame: '.' exact, 'd' flagged as damaged, 'X' wrong and not flagged.
std::string verdicts(const Outcome& outcome, const Outcome& truth) {
  std::string letters;
  for (const Outcome::Picture& frame : outcome.frames) {
    // No hash covers the cropping window.
    const bool recropped = frame.width != truth.frames[0].width || frame.height != truth.frames[0].height;
    letters += frame.damaged ? 'd' : is_among(frame, truth) || recropped ? '.' : 'X';
  }
  return letters;
}

// Harm can bring out exact pictures that the whole stream discards before their output. Their hashes vouch for them.
void accept_by_hash(const Bytes& bytes, std::string& letters) {
  if (letters.find('X') == std::string::npos) return;
  const Outcome checked = decode(bytes, WARPDEC_DECODE_VERIFY_HASH);
  for (size_t frame = 0; frame < letters.size(); ++frame) {
    if (letters[frame] == 'X' && !checked.frames.at(frame).damaged) letters[frame] = '.';
  }
}

Bytes& nth_slice(std::vector<Bytes>& units, warpdec_codec codec, int index) {
  return *std::ranges::find_if(units, [&](const Bytes& unit) { return is_slice(codec, unit) && index-- == 0; });
}

struct Clip {
  std::string name;
  Bytes bytes;
  Outcome truth;
};

// It discards some before their output. Or it has a VVC layer that is left out, which harm may turn into the one that
// is output: a stream that has lost the message that calls a layer alpha is a valid stream of two ordinary layers.
bool has_unseen_pictures(const Clip& clip) {
  const auto is_hash = [](const Bytes& unit) { return is_suffix_message(WARPDEC_CODEC_VVC, unit); };
  const bool is_vvc = clip.name.ends_with(".266");
  const uint64_t hashes =
      is_vvc ? std::ranges::count_if(split_units(clip.bytes), is_hash) : clip.truth.statistics.hashes_checked;
  return hashes > clip.truth.frames.size();
}

// The small clips that carry a hash for each frame. WARPDEC_DAMAGE_CLIPS names another folder.
std::vector<Clip> hashed_clips() {
  const char* folder = std::getenv("WARPDEC_DAMAGE_CLIPS");
  std::vector<Clip> clips;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder != nullptr ? folder : "tests/clips")) {
    const std::filesystem::path& path = entry.path();
    if (path.extension() != ".265" && path.extension() != ".266" && path.extension() != ".ts") continue;
    if (folder == nullptr && entry.file_size() > 30'000) continue;
    Clip clip{path, read_file(path), {}};
    clip.truth = decode(clip.bytes, WARPDEC_DECODE_VERIFY_HASH);
    const warpdec_statistics& counts = clip.truth.statistics;
    if (counts.frames != 0 && counts.hashes_checked >= counts.frames) clips.push_back(std::move(clip));
  }
  std::ranges::sort(clips, {}, &Clip::name);
  return clips;
}

TEST(Damage, SeededHarmLeavesNoWrongFrameUnflagged) {
  const char* wanted = std::getenv("WARPDEC_DAMAGE_CASES");
  const int cases = wanted != nullptr ? std::stoi(wanted) : 300;
  std::vector<Clip> by_codec[2];
  for (Clip& clip : hashed_clips()) by_codec[clip.truth.codec == WARPDEC_CODEC_VVC ? 0 : 1].push_back(std::move(clip));
  ASSERT_FALSE(by_codec[0].empty() || by_codec[1].empty());
  int with_flagged_frames = 0;
  for (int seed = 0; seed < cases; ++seed) {
    std::mt19937 random(seed);
    const std::vector<Clip>& clips = by_codec[seed % 2];
    const Clip& clip = clips[random() % clips.size()];
    const Harmed harmed = harm(clip.bytes, clip.truth.codec, random);
    SCOPED_TRACE("seed " + std::to_string(seed) + ", " + clip.name + ", " + harmed.what);
    const Outcome outcome = decode(harmed.bytes, harmed.needs_hashes ? WARPDEC_DECODE_VERIFY_HASH : 0);
    std::string letters = verdicts(outcome, clip.truth);
    if (has_unseen_pictures(clip)) accept_by_hash(harmed.bytes, letters);
    // The manual's blind spot: harm that only a hash would show, while that hash is lost and not yet missed.
    const size_t first_judged = harmed.needs_hashes && harmed.loses_hash ? kHashesBeforeOneIsMissed : 0;
    EXPECT_EQ(letters.find('X', first_judged), std::string::npos) << letters;
    EXPECT_TRUE(blames_input(outcome.status)) << outcome.message;
    with_flagged_frames += letters.find('d') != std::string::npos ? 1 : 0;
  }
  EXPECT_GT(with_flagged_frames, cases / 3) << "the harm is too mild to test anything";
}

// No hash covers the grain, so harm to a message may change it unseen. But it must not cost a frame, or clear a flag.
TEST(Damage, SeededHarmWithFilmGrain) {
  for (int seed = 0; seed < 60; ++seed) {
    std::mt19937 random(seed);
    const Harmed harmed = seed % 2 == 0 ? harm(read_file("tests/clips/grain.265"), WARPDEC_CODEC_HEVC, random)
                                        : harm(read_file("tests/clips/grain.266"), WARPDEC_CODEC_VVC, random);
    SCOPED_TRACE("seed " + std::to_string(seed) + ", " + harmed.what);
    const Outcome clean = decode(harmed.bytes), grainy = decode(harmed.bytes, WARPDEC_DECODE_FILM_GRAIN);
    EXPECT_TRUE(blames_input(grainy.status)) << grainy.message;
    if (grainy.message.find("film grain with") != std::string::npos) continue;
    ASSERT_EQ(grainy.frames.size(), clean.frames.size());
    for (size_t i = 0; i < clean.frames.size(); ++i) EXPECT_GE(grainy.frames[i].damaged, clean.frames[i].damaged);
  }
}

TEST(Damage, ExactFramesResumeAtTheNextRandomAccessPoint) {
  std::vector<Bytes> units = split_units(read_file(kCamera));
  const Outcome truth = decode(join(units));
  Bytes& slice = nth_slice(units, WARPDEC_CODEC_HEVC, 14);
  slice.resize(slice.size() / 2);
  EXPECT_EQ(verdicts(decode(join(units)), truth), "..............dddddd..........");
  slice.clear();
  EXPECT_EQ(verdicts(decode(join(units)), truth), "..............ddddd..........");
}

// With a count of 0 to 3.
Bytes recovery_point(int count, bool exact_match) {
  constexpr std::array<uint8_t, 4> kExact = {0b1'10'10000, 0b010'10'100, 0b00100'10'1, 0b00110'10'1};
  constexpr std::array<uint8_t, 4> kInexact = {0b1'00'10000, 0b010'00'100, 0b00100'00'1, 0b00110'00'1};
  return {0, 0, 1, 39 << 1, 1, 6, 1, (exact_match ? kExact : kInexact).at(count), 0x80};
}

void replace_first_picture(std::vector<Bytes>& units, const Bytes& unit) {
  const auto slice = units.begin() + (&nth_slice(units, WARPDEC_CODEC_HEVC, 0) - units.data());
  *units.erase(slice) = unit;  // in place of its hash
}

std::string flags_of(const Outcome& outcome) {
  std::string letters;
  for (const Outcome::Picture& frame : outcome.frames) letters += frame.damaged ? 'd' : '.';
  return letters;
}

// The clip has no real refresh, so these show only how its messages are followed.
TEST(Damage, HevcFlagsEndAtAnExactRecoveryPoint) {
  const auto flags = [](bool exact_match, std::initializer_list<int> lost, uint32_t options = 0) {
    std::vector<Bytes> units = split_units(read_file(kCamera));
    std::vector<Bytes*> slices(20);
    for (int i = 0; i < 20; ++i) slices[i] = &nth_slice(units, WARPDEC_CODEC_HEVC, i);
    for (const int index : lost) slices[index]->clear();
    *slices[14] = join({recovery_point(2, exact_match), *slices[14]});
    return flags_of(decode(join(units), options));
  };
  EXPECT_EQ(flags(true, {11}), "...........dddd..............");
  EXPECT_EQ(flags(false, {11}), "...........dddddddd..........");
  EXPECT_EQ(flags(true, {11}, WARPDEC_DECODE_VERIFY_HASH), "...........dddddddd..........");
  EXPECT_EQ(flags(true, {14}), "..............ddddd..........") << "the refresh lacks its first picture";
  EXPECT_EQ(flags(true, {15}), "...............dddd..........");
}

TEST(Damage, JoiningHevcAtAnApproximateRecoveryPointIsFlagged) {
  const auto flags = [](bool exact_match) {
    std::vector<Bytes> units = split_units(read_file(kCamera));
    replace_first_picture(units, recovery_point(3, exact_match));
    return flags_of(decode(join(units)));
  };
  EXPECT_EQ(flags(true), std::string(26, '.'));
  EXPECT_EQ(flags(false), "dddddd" + std::string(20, '.'));
}

// No frame shows them, and they are wrong by design.
TEST(Damage, PicturesBeforeTheRecoveryPointAreNotHeldToTheirHashes) {
  std::vector<Bytes> units = split_units(read_file(kCamera));
  for (int lost = 0; lost < 7; ++lost) replace_first_picture(units, recovery_point(3, true));
  const Outcome outcome = decode(join(units), WARPDEC_DECODE_VERIFY_HASH);
  EXPECT_EQ(flags_of(outcome), std::string(20, '.'));
  EXPECT_EQ(outcome.statistics.faults, 0U);
}

TEST(Damage, APictureThatHasLostItsHashCannotBeVerified) {
  const auto flags = [](std::initializer_list<int> unhashed, uint32_t options) {
    std::vector<Bytes> units = split_units(read_file(kCamera));
    for (const int index : unhashed) (&nth_slice(units, WARPDEC_CODEC_HEVC, index))[1] = {0, 0, 1, 38 << 1, 1, 0x80};
    return flags_of(decode(join(units), options));
  };
  const std::string clean(30, '.');
  EXPECT_EQ(flags({17}, WARPDEC_DECODE_VERIFY_HASH), ".................ddd..........");
  EXPECT_EQ(flags({17}, 0), clean);
  EXPECT_EQ(flags({4, 9, 14, 19, 24, 29}, WARPDEC_DECODE_VERIFY_HASH), clean) << "it hashes only some pictures";
  EXPECT_EQ(flags({20, 21, 22, 23, 24, 25, 26, 27, 28, 29}, WARPDEC_DECODE_VERIFY_HASH), clean) << "another stream";
}

TEST(Damage, ARecoveryPointGoesWithItsLostPicture) {
  std::vector<Bytes> units = split_units(read_file("tests/clips/hevc/recovery_point.265"));
  const Outcome truth = decode(join(units));
  nth_slice(units, WARPDEC_CODEC_HEVC, 0).clear();
  EXPECT_EQ(verdicts(decode(join(units)), truth), "........");
}

// They find the IDR picture before it, which has the same order count.
TEST(Damage, LeadingPicturesOfALostIdrPictureAreFlagged) {
  std::vector<Bytes> units = split_units(read_file("tests/clips/hevc/main10.265"));
  const Outcome truth = decode(join(units));
  nth_slice(units, WARPDEC_CODEC_HEVC, 5).clear();
  EXPECT_EQ(verdicts(decode(join(units)), truth), ".....ddd");
}

TEST(Damage, ASliceInTheWrongPictureFailsItsHash) {
  std::vector<Bytes> units = split_units(read_file("tests/clips/subpictures.266"));
  const Outcome truth = decode(join(units));
  Bytes& slice = nth_slice(units, WARPDEC_CODEC_VVC, 14);
  slice = join({nth_slice(units, WARPDEC_CODEC_VVC, 11), slice});
  EXPECT_EQ(verdicts(decode(join(units), WARPDEC_DECODE_VERIFY_HASH), truth), "...d");
}

// References from before the point of entry are expected to be missing. Those from after it are not.
TEST(Damage, ALossIsFlaggedWhileHevcRecovers) {
  std::vector<Bytes> units = split_units(read_file(kCamera));
  nth_slice(units, WARPDEC_CODEC_HEVC, 4).clear();
  std::erase(units, Bytes());
  replace_first_picture(units, recovery_point(0, true));
  EXPECT_EQ(flags_of(decode(join(units))), "...ddddd" + std::string(20, '.'));
}

// It has 24 frames in display order. GDR pictures 4 and 14 have their recovery points at 11 and 21.
class GradualRefresh : public ::testing::Test {
 protected:
  std::string verdicts_without(std::initializer_list<int> lost) {
    std::vector<Bytes> units = split_units(whole_);
    for (int gone = 0; const int picture : lost) {
      Bytes& slice = nth_slice(units, WARPDEC_CODEC_VVC, picture - gone++);
      slice = (&slice)[1] = {0, 0, 1, 0, 25 << 3 | 1, 0x80};  // filler data, in place of its hash too
    }
    return verdicts(decode(join(units)), decode(whole_));
  }

  Bytes whole_ = read_file("tests/clips/gradual_refresh.266");
};

TEST_F(GradualRefresh, JoiningGivesExactFramesFromTheRecoveryPoint) {
  EXPECT_EQ(verdicts_without({0}), std::string(13, '.'));
}

TEST_F(GradualRefresh, ExactFramesResumeAtTheRecoveryPoint) {
  EXPECT_EQ(verdicts_without({2}), "..dddddddd" + std::string(13, '.'));
}

TEST_F(GradualRefresh, ALossInsideItIsFlagged) {
  EXPECT_EQ(verdicts_without({5}), "....." + std::string(15, 'd') + "...");
  EXPECT_EQ(verdicts_without({0, 5}), std::string(10, 'd') + "...");
}

TEST_F(GradualRefresh, ItsPicturesNeedNoHashes) {
  std::vector<Bytes> units = split_units(whole_);
  for (int picture = 14; picture < 21; ++picture)
    units.erase(units.begin() + (&nth_slice(units, WARPDEC_CODEC_VVC, picture) - units.data()) + 1);
  const Outcome outcome = decode(join(units), WARPDEC_DECODE_VERIFY_HASH);
  EXPECT_EQ(outcome.statistics.hashes_checked, 17U);
  EXPECT_EQ(outcome.statistics.faults, 0U);
}

TEST(Damage, TheBaseLayerIsFlaggedWhereTheVpsIsLost) {
  std::vector<Bytes> units = split_units(read_file("tests/clips/two_layers.266"));
  ASSERT_EQ(std::erase_if(units, [](const Bytes& unit) { return unit[4] >> 3 == 14; }), 1U);
  EXPECT_EQ(flags_of(decode(join(units))), "dddd");
}

TEST(Damage, ALossIsFlaggedWhileVvcRecovers) {
  const char* path = "../shared/vectors/vvc/GDR_D_ERICSSON_1.bit";
  if (!std::filesystem::exists(path)) GTEST_SKIP() << "it needs " << path << ", whose refreshes overlap";
  std::vector<Bytes> units = split_units(read_file(path));
  const Outcome truth = decode(join(units));
  units.erase(units.begin() + 19, units.begin() + 22);  // all of the sixth picture
  const std::string letters = verdicts(decode(join(units)), truth);
  EXPECT_EQ(letters.find('X'), std::string::npos) << letters;
}

TEST(Damage, APictureThatNothingNeedsHarmsNoOther) {
  std::vector<Bytes> units = split_units(read_file(kClip));
  const Outcome truth = decode(join(units));
  Bytes& last = nth_slice(units, WARPDEC_CODEC_VVC, kClipFrames - 1);
  last.resize(last.size() - 3);
  const std::string letters = verdicts(decode(join(units)), truth);
  EXPECT_EQ(std::ranges::count(letters, '.'), kClipFrames - 1) << letters;
  EXPECT_EQ(std::ranges::count(letters, 'd'), 1) << letters;
}

TEST(Damage, StrictGivesAnUnbrokenRunOfExactFramesAndThenAnError) {
  for (const char* path : {kCamera, kClip}) {
    const Outcome truth = decode(read_file(path));
    for (int index = 1; index < 25; ++index) {
      std::vector<Bytes> units = split_units(read_file(path));
      Bytes& slice = nth_slice(units, truth.codec, index);
      slice.resize(index % 2 == 0 ? 6 : slice.size() - 3);  // in its header, or in its data
      const Outcome outcome = decode(join(units), WARPDEC_DECODE_STRICT);
      ASSERT_EQ(outcome.status, WARPDEC_ERROR_DAMAGED) << path << " " << index;
      ASSERT_LT(outcome.frames.size(), truth.frames.size());
      for (size_t frame = 0; frame < outcome.frames.size(); ++frame) {
        ASSERT_EQ(outcome.frames[frame].digest, truth.frames[frame].digest) << path << " " << index;
      }
    }
  }
}

// libavformat alone would not report it.
TEST(Damage, ALossBetweenPesPacketsOfStatedLengthIsFound) {
  const Bytes whole = read_file("tests/clips/stated_lengths.ts");
  const Outcome truth = decode(whole);
  std::vector<ptrdiff_t> starts;
  for (ptrdiff_t at = 0; at < std::ssize(whole); at += 188) {
    if (whole[at + 1] == 0x41 && whole[at + 2] == 0) starts.push_back(at);  // a PES packet of the video begins
  }
  ASSERT_EQ(starts.size(), kClipFrames);
  for (size_t lost = 1; lost + 1 < starts.size(); ++lost) {
    Bytes rest = whole;
    rest.erase(rest.begin() + starts[lost], rest.begin() + starts[lost + 1]);
    const Outcome outcome = decode(rest);
    EXPECT_GT(outcome.statistics.faults, 0U) << lost;
    EXPECT_EQ(verdicts(outcome, truth).find('X'), std::string::npos) << lost;
  }
}

// As when a sender restarts: order counts fall back, and no end of sequence says so.
TEST(Damage, FramesStayInOrderAfterASpliceAtACraPicture) {
  const Bytes whole = read_file(kClip);
  const Outcome truth = decode(whole);
  std::vector<Bytes> units = split_units(whole);
  constexpr int kCra = 9;
  auto tail = std::ranges::find_if(units, [](const Bytes& unit) { return unit[4] >> 3 == kCra; });
  ASSERT_NE(tail, units.end());
  while (tail != units.begin() && !is_slice(WARPDEC_CODEC_VVC, tail[-1])) --tail;
  const Outcome outcome = decode(join({whole, join({tail + 1, units.end()})}));
  ASSERT_GT(outcome.frames.size(), truth.frames.size());
  for (size_t frame = 0; frame < truth.frames.size(); ++frame) {
    EXPECT_EQ(outcome.frames[frame].digest, truth.frames[frame].digest) << frame;
  }
  EXPECT_EQ(outcome.frames.back().digest, truth.frames.back().digest);
}

}  // namespace
}  // namespace warpdec::testing
