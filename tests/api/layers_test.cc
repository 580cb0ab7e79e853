// Views and alpha through the C API. tests/cli/stereo_alpha_test.py holds their samples to those of other programs.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <utility>

#include "tests/api/clips.h"
#include "tests/api/damage.h"
#include "warpdec/convert.hpp"

extern "C" {
#include <libavutil/log.h>
}

namespace warpdec::testing {
namespace {

constexpr const char* kStereo = "tests/clips/layers/stereo.265";
constexpr const char* kAlpha = "tests/clips/layers/alpha.265";
constexpr const char* kVvcAlpha = "tests/clips/layers/alpha.266";
constexpr uint32_t kAllLayers = WARPDEC_DECODE_ALPHA | WARPDEC_DECODE_ALL_VIEWS;

const Context& cpu() {
  av_log_set_level(AV_LOG_QUIET);
  static const Context kContext = context_for(WARPDEC_BACKEND_CPU, 2);
  return kContext;
}

warpdec_decoder_options options_with(uint32_t flags, int view = 0) {
  auto options = defaults<warpdec_decoder_options>();
  options.flags = flags;
  options.view = view;
  options.max_picture_samples = 1 << 20;  // a flipped bit may ask for any size
  return options;
}

Reader open(const std::string& path, uint32_t flags, int view = 0) {
  return {cpu(), path, defaults<warpdec_reader_options>(), options_with(flags, view)};
}

Frame second_layer(const Frame& frame) { return frame->alpha != nullptr ? frame.alpha() : frame.next_view(); }

struct Pair {
  uint64_t first, second;  // digests; the second is 0 where the frame has no further layer
  bool damaged;
  bool operator==(const Pair&) const = default;
};

Pair pair_of(const Frame& frame) {
  const Frame second = second_layer(frame);
  return {digest(frame), second ? digest(second) : 0, (frame->flags & WARPDEC_FRAME_DAMAGED) != 0};
}

std::vector<Pair> read_pairs(const Bytes& bytes, uint32_t flags = 0) {
  const MemoryFile file(bytes);
  std::vector<Pair> pairs;
  try {
    Reader reader = open(file.path(), kAllLayers | flags);
    while (const Frame frame = reader.next()) pairs.push_back(pair_of(frame));
  } catch (const Exception& error) {
    const std::array kOfInput = {WARPDEC_ERROR_UNREADABLE, WARPDEC_ERROR_UNSUPPORTED, WARPDEC_ERROR_DAMAGED};
    EXPECT_EQ(std::ranges::count(kOfInput, error.status()), 1) << error.what();
  }
  return pairs;
}

std::string flags_of(const std::vector<Pair>& pairs) {
  std::string letters;
  for (const Pair& pair : pairs) letters += pair.damaged ? 'd' : '.';
  return letters;
}

int layer_of(warpdec_codec codec, const Bytes& unit) { return codec == WARPDEC_CODEC_VVC ? unit[3] : unit[4] >> 3; }

Bytes without_slice(const char* path, warpdec_codec codec, int layer, int index) {
  std::vector<Bytes> units = split_units(read_file(path));
  const auto lost = std::ranges::find_if(units, [&](const Bytes& unit) {
    return is_slice(codec, unit) && layer_of(codec, unit) == layer && index-- == 0;
  });
  units.erase(lost, lost + 2);  // with its hash
  return join(units);
}

TEST(Layers, BothViewsAtOnceAreThoseThatComeOneAtATime) {
  Reader both = open(kStereo, WARPDEC_DECODE_ALL_VIEWS), left = open(kStereo, 0), right = open(kStereo, 0, 1);
  EXPECT_EQ(left.info().views, 2);
  int frames = 0;
  for (; const Frame frame = both.next(); ++frames) {
    const Frame first = left.next(), second = right.next();
    ASSERT_NE(frame->next_view, nullptr);
    EXPECT_EQ(digest(frame), digest(first));
    EXPECT_EQ(digest(frame.next_view()), digest(second));
    EXPECT_EQ(frame->next_view->time, first->time);
    EXPECT_EQ(frame->next_view->layer, 1);
    EXPECT_TRUE(first->next_view == nullptr && frame->next_view->next_view == nullptr && frame->alpha == nullptr);
  }
  EXPECT_EQ(frames, 70);
  EXPECT_EQ(both.statistics().pictures_decoded, 140U);
  EXPECT_EQ(left.statistics().pictures_decoded, 70U);
}

TEST(Layers, AlphaIsAGreyFrameThatMayOutliveItsOwner) {
  Reader reader = open(kAlpha, WARPDEC_DECODE_ALPHA);
  EXPECT_EQ(reader.info().alpha, WARPDEC_ALPHA_STRAIGHT);
  const Frame alpha = reader.next().alpha();
  while (reader.next()) {
  }
  EXPECT_EQ(alpha->format.chroma, WARPDEC_CHROMA_400);
  EXPECT_EQ(alpha->display.full_range, 1);
  EXPECT_EQ(alpha->planes[1].data, nullptr);
  EXPECT_EQ(digest(alpha), read_pairs(read_file(kAlpha)).at(0).second);
}

TEST(Layers, EachBackEndConvertsAlphaIntoOneChannel) {
  for (const warpdec_device& device : devices()) {
    if (device.backend == WARPDEC_BACKEND_NONE) continue;
    const Context context = context_for(device.backend, 2);
    Reader reader(context, kAlpha, defaults<warpdec_reader_options>(), options_with(WARPDEC_DECODE_ALPHA));
    const Frame alpha = reader.next().alpha();
    const warpdec_plane plane = alpha.map()[0];
    std::vector<uint8_t> rgba(size_t{4} * plane.width * plane.height, 7), expected = rgba;
    for (int y = 0; y < plane.height; ++y) {
      for (int x = 0; x < plane.width; ++x) {
        expected[4 * (y * plane.width + x) + 3] = static_cast<const uint8_t*>(plane.data)[y * plane.pitch + x];
      }
    }
    auto conversion = defaults<warpdec_conversion>();
    conversion.channels[0] = {&rgba[3], 4, ptrdiff_t{4} * plane.width};
    Converter(context).convert(alpha.get(), conversion);
    EXPECT_EQ(rgba, expected) << device.name;
  }
}

TEST(Layers, OneChannelOfAGreyFrameIsTheFirstOfThree) {
  constexpr int kWidth = 75, kHeight = 30, kRow = 4 * kWidth;
  for (const warpdec_device& device : devices()) {
    if (device.backend == WARPDEC_BACKEND_NONE) continue;
    const Context context = context_for(device.backend, 2);
    Reader reader(context, kVvcAlpha, defaults<warpdec_reader_options>(), options_with(WARPDEC_DECODE_ALPHA));
    const Frame alpha = reader.next().alpha();
    auto conversion = defaults<warpdec_conversion>();
    conversion.width = kWidth;
    conversion.height = kHeight;
    for (const auto& [sample, bytes] : {std::pair(WARPDEC_SAMPLE_UINT8, 1), std::pair(WARPDEC_SAMPLE_UINT16, 2),
                                        std::pair(WARPDEC_SAMPLE_FLOAT16, 2), std::pair(WARPDEC_SAMPLE_FLOAT32, 4)}) {
      std::vector<std::vector<uint32_t>> planes(4, std::vector<uint32_t>(size_t{kWidth} * kHeight));
      conversion.sample = sample;
      for (int i = 0; i < 3; ++i) conversion.channels[i] = {planes[i].data(), bytes, kRow};
      Converter(context).convert(alpha.get(), conversion);
      conversion.channels[0].data = planes[3].data();
      conversion.channels[1] = conversion.channels[2] = {};
      Converter(context).convert(alpha.get(), conversion);
      EXPECT_EQ(planes[3], planes[0]) << device.name << " " << sample;
    }
  }
}

TEST(Layers, AskingForWhatAStreamLacksChangesNothing) {
  for (const char* path : {kClip, "tests/clips/camera.265"}) {
    Reader reader = open(path, kAllLayers);
    EXPECT_FALSE(second_layer(open(path, kAllLayers).next()));
    EXPECT_EQ(remaining_digests(reader), true_digests(path));
    EXPECT_THROW(open(path, 0, 1).next(), Exception);
  }
}

TEST(Layers, SeekingGivesTheFramesThatComeInOrder) {
  for (const char* path : {kStereo, kAlpha, kVvcAlpha, "tests/clips/layers/stereo.mp4",
                           "tests/clips/layers/stereo_sub_layers.265", "tests/clips/layers/alpha_premultiplied.mp4"}) {
    const std::vector<Pair> truth = read_pairs(read_file(path));
    for (const uint32_t trust : {0U, uint32_t{WARPDEC_READ_TRUST_INDEX}}) {
      auto options = defaults<warpdec_reader_options>();
      options.flags = trust;
      Reader reader(cpu(), path, options, options_with(kAllLayers));
      std::mt19937 random(1);
      for (size_t index = truth.size() - 1, jumps = 0; jumps < 30; ++jumps, index = random() % truth.size()) {
        ASSERT_TRUE(reader.seek(static_cast<int64_t>(index)));
        const Frame frame = reader.next();
        EXPECT_EQ(pair_of(frame), truth[index]) << path << " " << index;
        EXPECT_EQ((frame->flags & WARPDEC_FRAME_PREMULTIPLIED) != 0,
                  reader.info().alpha == WARPDEC_ALPHA_PREMULTIPLIED);
      }
      EXPECT_EQ(reader.statistics().faults, 0U) << path;
    }
  }
}

TEST(Layers, ASeekDecodesOnlyWhatItsFrameNeeds) {
  Reader reader = open(kStereo, 0, 1);
  ASSERT_TRUE(reader.select({64}));  // a CRA picture
  ASSERT_TRUE(reader.next());
  EXPECT_EQ(reader.statistics().pictures_decoded, 2U);
}

// Each packet is one layer's picture, so the frame has to wait for the second.
TEST(Layers, WithLowDelayAFrameComesWithItsLastLayer) {
  const char* path = "tests/clips/layers/stereo_long_vps.265";
  Decoder decoder(cpu(), WARPDEC_CODEC_HEVC, options_with(WARPDEC_DECODE_LOW_DELAY, 1));
  size_t frames = 0;
  for (const Bytes& unit : split_units(read_file(path))) {
    decoder.send(packet_of(unit));
    const Frame frame = decoder.receive();
    ASSERT_EQ(static_cast<bool>(frame), is_slice(WARPDEC_CODEC_HEVC, unit) && layer_of(WARPDEC_CODEC_HEVC, unit) == 1);
    frames += frame && (frame->flags & WARPDEC_FRAME_DAMAGED) == 0 && frame->layer == 1 ? 1 : 0;
  }
  EXPECT_EQ(frames, 3U);
}

TEST(Layers, ALostUpperPictureIsConcealedAndFlagged) {
  for (const char* path : {kStereo, kAlpha}) {
    const std::vector<Pair> pairs = read_pairs(without_slice(path, WARPDEC_CODEC_HEVC, 1, 0));
    EXPECT_EQ(flags_of(pairs), std::string(16, 'd') + std::string(54, '.')) << path;
    EXPECT_TRUE(std::ranges::all_of(pairs, &Pair::second));
  }
  EXPECT_EQ(flags_of(read_pairs(without_slice(kVvcAlpha, WARPDEC_CODEC_VVC, 1, 2))), "..dd");
  EXPECT_EQ(flags_of(read_pairs(without_slice(kVvcAlpha, WARPDEC_CODEC_VVC, 1, 3))), "...d");
}

TEST(Layers, DamageToALayerThatIsNotWantedHarmsNothing) {
  const Outcome outcome = decode_bytes(cpu(), without_slice(kStereo, WARPDEC_CODEC_HEVC, 1, 0), options_with(0));
  EXPECT_EQ(outcome.frames.size(), 70U);
  EXPECT_EQ(outcome.statistics.faults, 0U);
}

TEST(Layers, TheMemoryBudgetCountsEachLayer) {
  const auto least_budget = [](uint32_t flags) {
    warpdec_decoder_options options = options_with(flags);
    do {
      options.max_memory_bytes += 50'000;
    } while (decode_bytes(cpu(), read_file(kAlpha), options).status != WARPDEC_OK);
    return options.max_memory_bytes;
  };
  EXPECT_GT(least_budget(WARPDEC_DECODE_ALPHA), least_budget(0));
}

TEST(Layers, SeededHarmLeavesNoWrongFrameUnflagged) {
  const char* wanted = std::getenv("WARPDEC_DAMAGE_CASES");
  const int cases = wanted != nullptr ? std::stoi(wanted) : 200;
  const std::array kPaths = {kStereo, kAlpha, kVvcAlpha, "tests/clips/layers/stereo_sub_layers.265"};
  int with_flagged_frames = 0;
  for (size_t clip = 0; clip < kPaths.size(); ++clip) {
    const Bytes whole = read_file(kPaths[clip]);
    const std::vector<Pair> truth = read_pairs(whole, WARPDEC_DECODE_VERIFY_HASH);
    for (size_t seed = clip; std::cmp_less(seed, cases); seed += kPaths.size()) {
      std::mt19937 random(seed);
      const Harmed harmed = harm(whole, kPaths[clip] == kVvcAlpha ? WARPDEC_CODEC_VVC : WARPDEC_CODEC_HEVC, random);
      SCOPED_TRACE("seed " + std::to_string(seed) + ", " + kPaths[clip] + ", " + harmed.what);
      const std::vector<Pair> pairs = read_pairs(harmed.bytes, harmed.needs_hashes ? WARPDEC_DECODE_VERIFY_HASH : 0);
      for (const Pair& pair : pairs) {
        // Where what names the layers is lost, a frame has no second layer, and may be of either.
        const auto matches = [&](const Pair& whole_pair) { return whole_pair == pair; };
        EXPECT_TRUE(pair.damaged || pair.second == 0 || std::ranges::any_of(truth, matches)) << flags_of(pairs);
      }
      with_flagged_frames += std::ranges::any_of(pairs, &Pair::damaged) ? 1 : 0;
    }
  }
  EXPECT_GT(with_flagged_frames, cases / 3) << "the harm is too mild to test anything";
}

}  // namespace
}  // namespace warpdec::testing
