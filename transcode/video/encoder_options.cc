#include "transcode/video/encoder_options.h"

#include <algorithm>
#include <array>
#include <memory>

extern "C" {
#include <libavutil/opt.h>
}

namespace warpdec::transcode {
namespace {

// An option that is a list, such as x265-params, keeps what it holds.
std::string added_to_list(AVCodecContext& encoder, const std::string& key, const std::string& value) {
  const AVOption* option = av_opt_find(&encoder, key.c_str(), nullptr, 0, AV_OPT_SEARCH_CHILDREN);
  if (option == nullptr || option->type != AV_OPT_TYPE_DICT) return value;
  uint8_t* held = nullptr;
  av_opt_get(&encoder, key.c_str(), AV_OPT_SEARCH_CHILDREN, &held);
  const std::unique_ptr<uint8_t, void (*)(void*)> owned(held, av_free);
  return held != nullptr && *held != 0 ? reinterpret_cast<const char*>(held) + (":" + value) : value;
}

}  // namespace

EncoderOptions::EncoderOptions(const std::vector<std::string>& words) {
  for (const std::string& word : words) {
    const size_t equals = word.find('=');
    if (equals == std::string::npos) throw Failure(kUsage, "--option " + word, "write KEY=VALUE");
    const std::string& key = pairs_.emplace_back(word.substr(0, equals), word.substr(equals + 1)).first;
    if (key == "pixel_format" || key == "video_size" || key == "time_base") {
      throw Failure(kUsage, "--option " + key, "it follows from the input, --size and --pixel-format");
    }
  }
}

void EncoderOptions::apply_to(AVCodecContext& encoder) const {
  for (const auto& [key, value] : pairs_) {
    const int result =
        av_opt_set(&encoder, key.c_str(), added_to_list(encoder, key, value).c_str(), AV_OPT_SEARCH_CHILDREN);
    if (result == AVERROR_OPTION_NOT_FOUND) {
      throw Failure(kUsage, "--option " + key,
                    std::string("there is no such option; see `ffmpeg -h encoder=") + encoder.codec->name + "`");
    }
    check_libav(result, kUsage, "--option " + key, "the encoder refuses the value");
  }
}

std::string EncoderOptions::describe() const {
  std::string text;
  for (const auto& [key, value] : pairs_) text.append(key).append("=").append(value).append("\n");
  return text;
}

bool EncoderOptions::has(std::string_view key) const {
  return std::ranges::any_of(pairs_, [key](const auto& pair) { return pair.first == key; });
}

bool EncoderOptions::controls_rate() const {
  constexpr std::array kKeys = {"b", "crf", "qp", "cq", "global_quality", "rc", "rc_mode", "qmin", "qmax"};
  constexpr std::array kWords = {"crf=", "qp=", "bitrate=", "tbr=", "lossless", "qscale"};
  return std::ranges::any_of(kKeys, [this](const char* key) { return has(key); }) ||
         std::ranges::any_of(kWords, [this](const char* word) { return mentions(word); }) || has_passes();
}

bool EncoderOptions::mentions(std::string_view word) const {
  return std::ranges::any_of(pairs_, [word](const auto& pair) {
    return pair.first.find(word) != std::string::npos || pair.second.find(word) != std::string::npos;
  });
}

}  // namespace warpdec::transcode
