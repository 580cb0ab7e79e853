#include "media/codecs/libav_limits.h"

#include <algorithm>
#include <array>
#include <string>

#include "base/error.h"
#include "media/codecs/libav_engine.h"

namespace warpdec {
namespace {

// Level 6.3 of VVC, as for our own decoders.
constexpr int64_t kDefaultSamples = 80'216'064;
// H.264's 16 references, and those on their way in and out. Its tables take about as much as a quarter of each.
constexpr uint64_t kPicturesHeld = 26;

int64_t most_samples(const warpdec_decoder_options& options) {
  return options.max_picture_samples != 0 ? options.max_picture_samples : kDefaultSamples;
}

}  // namespace

void check_request(const AVCodecParameters& codec, const warpdec_decoder_options& options, warpdec_backend backend) {
  const auto refuse_if = [&](bool asked, const char* what) {
    if (!asked) return;
    throw Error(ErrorKind::kUnsupported,
                "the video is " + title_of(codec.codec_id) + ", and " + what + " only for H.266/VVC and H.265/HEVC");
  };
  refuse_if((options.flags & WARPDEC_DECODE_INSPECT) != 0, "inspection is");
  refuse_if(backend == WARPDEC_BACKEND_EMULATE, "the emulate back end is");
  refuse_if(options.layer_set_plus1 > 1 || options.view != 0 || options.max_temporal_id_plus1 != 0,
            "layers can be chosen");
  software_decoder(codec.codec_id);
  check_limits({std::max(codec.width, 0), std::max(codec.height, 0), WARPDEC_CHROMA_420, 8, 8, 1}, options);
}

void check_limits(const warpdec_format& format, const warpdec_decoder_options& options) {
  constexpr std::array<uint64_t, 4> kHalfSamples = {2, 3, 4, 6};  // for each of luma, by the chroma format
  const int64_t samples = int64_t{format.width} * format.height;
  const auto refuse = [&](const std::string& why) {
    throw Error(ErrorKind::kUnsupported,
                "pictures of " + std::to_string(format.width) + "x" + std::to_string(format.height) + why);
  };
  if (samples > most_samples(options)) {
    refuse(" are above the limit of " + std::to_string(most_samples(options)) + " samples");
  }
  const uint64_t bytes = kPicturesHeld * samples * kHalfSamples[format.chroma] / 2 * format.sample_bytes;
  if (options.max_memory_bytes != 0 && bytes > options.max_memory_bytes) {
    refuse(" may need " + std::to_string((bytes >> 20) + 1) + " MiB, which is more than the memory budget");
  }
}

int64_t most_coded_samples(const warpdec_decoder_options& options) {
  constexpr int64_t kPaddingOfSmallPictures = 1 << 16;
  return std::min<int64_t>(2 * most_samples(options) + kPaddingOfSmallPictures, INT32_MAX);
}

}  // namespace warpdec
