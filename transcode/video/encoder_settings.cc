#include "transcode/video/encoder_settings.h"

#include <algorithm>
#include <array>
#include <climits>
#include <cmath>
#include <string_view>

extern "C" {
#include <libavutil/opt.h>
}

namespace warpdec::transcode {
namespace {

// Each list is of KEY=VALUE with spaces between. A key that this libavcodec lacks is passed over.
struct Tuning {
  std::string_view encoder;
  const char* always;
  const char* quality;  // unless the user controls the rate
  const char* hurry;
  bool cap_is_bit_rate;  // and not maxrate
};

constexpr const char* kNvencAlways = "forced-idr=1 no-scenecut=1";
constexpr const char* kNvencHurry = "tune=ll zerolatency=1 delay=0 bf=0";
constexpr const char* kX26xHurry = "preset=veryfast tune=zerolatency";

constexpr std::array<Tuning, 9> kTunings = {{
    {"h264_nvenc", kNvencAlways, "rc=vbr cq=25 b=0", kNvencHurry, false},
    {"hevc_nvenc", kNvencAlways, "rc=vbr cq=28 b=0", kNvencHurry, false},
    {"av1_nvenc", kNvencAlways, "rc=vbr cq=32 b=0", kNvencHurry, false},
    {"libx264", "forced-idr=1 sc_threshold=0", "crf=23", kX26xHurry, false},
    {"libx265", "forced-idr=1 a53cc=1 x265-params=scenecut=0:open-gop=0:log-level=error", "crf=26", kX26xHurry, false},
    // It has no mode of constant quality. It holds the quantiser at this floor until the rate forces it up.
    {"libopenh264", "profile=high", "qmin=22 qmax=51", "", true},
    {"libsvtav1", "", "crf=32", "preset=10", false},
    {"libaom-av1", "", "crf=32", "usage=realtime cpu-used=8 lag-in-frames=0", true},
    {"libvpx-vp9", "", "crf=32", "deadline=realtime cpu-used=8 lag-in-frames=0", true},
}};

const Tuning* tuning_of(const AVCodec& encoder) {
  const auto* found = std::ranges::find(kTunings, std::string_view(encoder.name), &Tuning::encoder);
  return found != kTunings.end() ? found : nullptr;
}

void set_all(AVCodecContext& encoder, const char* list) {
  AVDictionary* parsed = nullptr;
  av_dict_parse_string(&parsed, list, "=", " ", 0);
  const Owned<AVDictionary> options(parsed);
  for (const AVDictionaryEntry* option = nullptr; (option = av_dict_iterate(parsed, option)) != nullptr;) {
    av_opt_set(&encoder, option->key, option->value, AV_OPT_SEARCH_CHILDREN);
  }
}

// 1080p at 30 a second gets 8 Mbit/s. SVT-AV1 takes no more than 100.
int64_t default_cap(const AVCodecContext& encoder) {
  const double pixels_a_second = av_q2d(encoder.framerate) * encoder.width * encoder.height;
  return std::llround(std::clamp(8e6 * share_of_rate(pixels_a_second / (1920.0 * 1080 * 30)), 1e5, 1e8));
}

void take_share(AVCodecContext& encoder, double share, const EncoderOptions& options) {
  const auto scale = [&]<typename Number>(const char* key, Number& value) {
    if (options.has(key)) value = static_cast<Number>(static_cast<double>(value) * share);
  };
  scale("b", encoder.bit_rate);
  scale("maxrate", encoder.rc_max_rate);
  scale("minrate", encoder.rc_min_rate);
  scale("bufsize", encoder.rc_buffer_size);
}

void set_cap(AVCodecContext& encoder, int64_t cap, bool as_bit_rate, const EncoderOptions& options) {
  if (options.has("b") && encoder.bit_rate != 0) {
    encoder.bit_rate = std::min(encoder.bit_rate, cap);
    if (!options.has("maxrate")) return;
  } else if (as_bit_rate && !options.has("b")) {
    encoder.bit_rate = cap;
  }
  encoder.rc_max_rate = cap;
  // One second's worth, which keeps each segment near the cap.
  if (!options.has("bufsize")) encoder.rc_buffer_size = static_cast<int>(std::min<int64_t>(cap, INT_MAX));
}

}  // namespace

double share_of_rate(double share_of_pixels) { return std::pow(share_of_pixels, 0.75); }

bool can_encode_in_pieces(const AVCodec& encoder) { return tuning_of(encoder) != nullptr; }

void configure(AVCodecContext& encoder, const EncoderAims& aims, const EncoderOptions& options) {
  const Tuning* tuning = tuning_of(*encoder.codec);
  // Encoders that go by quality have no bit rate to begin with. The others have one for all sizes.
  if (encoder.bit_rate != 0 || encoder.codec->name == std::string_view("libopenh264")) {
    encoder.bit_rate = default_cap(encoder);
  }
  if (!options.places_key_frames()) encoder.gop_size = aims.key_frames;
  const bool has_own_quality = tuning != nullptr && !options.controls_rate();
  if (tuning != nullptr) set_all(encoder, tuning->always);
  if (has_own_quality) set_all(encoder, tuning->quality);
  if (tuning != nullptr && aims.hurries) set_all(encoder, tuning->hurry);
  options.apply_to(encoder);
  take_share(encoder, aims.share, options);

  const int64_t stated_cap = aims.cap != 0 ? aims.cap : encoder.rc_max_rate;
  if (stated_cap != 0 || has_own_quality) {
    const bool as_bit_rate = tuning != nullptr && tuning->cap_is_bit_rate;
    set_cap(encoder, stated_cap != 0 ? stated_cap : default_cap(encoder), as_bit_rate || encoder.bit_rate != 0,
            options);
  }
}

}  // namespace warpdec::transcode
