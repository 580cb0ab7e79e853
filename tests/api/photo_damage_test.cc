// HEIF photos with faults: no crash, no hang, and no wrong samples without the flag.
#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>
#include <string_view>

#include "tests/api/clips.h"
#include "tests/api/damage.h"

extern "C" {
#include <libavutil/log.h>
}

namespace warpdec::testing {
namespace {

class PhotoDamage : public ::testing::TestWithParam<const char*> {
 protected:
  PhotoDamage() { av_log_set_level(AV_LOG_QUIET); }

  [[nodiscard]] Outcome decode(const Bytes& bytes) const {
    auto options = defaults<warpdec_decoder_options>();
    options.flags = WARPDEC_DECODE_VERIFY_HASH | WARPDEC_DECODE_ALPHA;
    options.max_picture_samples = 1 << 20;
    Outcome outcome = decode_bytes(context_, bytes, options);
    EXPECT_TRUE(outcome.status == WARPDEC_OK || outcome.status == WARPDEC_ERROR_UNREADABLE ||
                outcome.status == WARPDEC_ERROR_UNSUPPORTED || outcome.status == WARPDEC_ERROR_DAMAGED)
        << outcome.message;
    return outcome;
  }

  [[nodiscard]] size_t index_bytes() const {
    return std::string_view(reinterpret_cast<const char*>(whole.data()), whole.size()).find("mdat");
  }

  static int cases() {
    const char* wanted = std::getenv("WARPDEC_DAMAGE_CASES");
    return wanted != nullptr ? std::stoi(wanted) : 300;
  }

  const Bytes whole = read_file(std::string("tests/clips/photos/") + GetParam());

 private:
  Context context_ = context_for(WARPDEC_BACKEND_CPU, 2);
};

TEST_P(PhotoDamage, HarmToTheTilesIsFlagged) {
  const uint64_t truth = decode(whole).frames.at(0).digest;
  int flagged = 0;
  for (int seed = 0; seed < cases(); ++seed) {
    std::mt19937 random(seed);
    Bytes bytes = whole;
    const size_t place = index_bytes() + random() % (whole.size() - index_bytes());
    seed % 4 == 0 ? bytes.resize(place) : static_cast<void>(bytes[place] ^= 1 << random() % 8);
    for (const Outcome::Picture& frame : decode(bytes).frames) {
      EXPECT_TRUE(frame.damaged || frame.digest == truth) << "seed " << seed;
      flagged += frame.damaged ? 1 : 0;
    }
  }
  EXPECT_GT(flagged, cases() / 3) << "the harm is too mild to test anything";
}

// No checksum covers the index, so some harm there makes another photo that is valid.
TEST_P(PhotoDamage, HarmToTheIndexBlamesTheInput) {
  int refused = 0;
  for (int seed = 0; seed < cases(); ++seed) {
    std::mt19937 random(seed);
    Bytes bytes = whole;
    for (int count = 0; count <= seed % 3; ++count) {
      const uint8_t values[] = {0, 1, 0xff, static_cast<uint8_t>(random())};
      bytes[random() % index_bytes()] = values[random() % 4];
    }
    SCOPED_TRACE("seed " + std::to_string(seed));
    const Outcome outcome = decode(bytes);
    EXPECT_LE(outcome.frames.size(), 1U);
    refused += outcome.status != WARPDEC_OK ? 1 : 0;
  }
  EXPECT_GT(refused, cases() / 5) << "the harm is too mild to test anything";
}

INSTANTIATE_TEST_SUITE_P(Clips, PhotoDamage, ::testing::Values("phone.heic", "sticker.heic", "vvc.heif"));

}  // namespace
}  // namespace warpdec::testing
