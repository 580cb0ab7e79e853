#include "device/cuda/tuning.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdlib>
#include <string>

namespace warpdec::WD_GPU {
namespace {

struct Knob {
  std::string_view name;
  int Tuning::*number;
  int least, most;
};

constexpr std::array kKnobs = {
    Knob{"streams", &Tuning::streams, 1, 32},
    Knob{"batch", &Tuning::batch, 1, kMostPictures},
    Knob{"batch_mega_samples", &Tuning::batch_mega_samples, 1, 1024},
    Knob{"spin", &Tuning::spin, 0, 1},
    Knob{"direct_kib", &Tuning::direct_kib, 0, 1 << 20},
    Knob{"idle_mib", &Tuning::idle_mib, 0, 1 << 20},
    Knob{"self_check", &Tuning::self_check, 0, 1},
    Knob{"multiprocessors", &Tuning::multiprocessors, 1, 4096},
    Knob{"wavefront_blocks", &Tuning::wavefront_blocks, 1, 4096},
};

[[noreturn]] void refuse(std::string_view setting, const std::string& advice) {
  std::string shown(setting);
  std::ranges::replace_if(
      shown, [](char letter) { return letter < ' ' || letter > '~'; }, '?');
  throw Error(ErrorKind::kInvalidArgument, "WARPDEC_CUDA_TUNING has `" + shown + "`; " + advice);
}

std::string_view trimmed(std::string_view text) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  while (text.ends_with(' ')) text.remove_suffix(1);
  return text;
}

void apply(std::string_view setting, Tuning& tuning) {
  const size_t equals = setting.find('=');
  const auto* knob = std::ranges::find(kKnobs, trimmed(setting.substr(0, equals)), &Knob::name);
  if (equals == std::string_view::npos || knob == kKnobs.end()) {
    std::string advice = "write name=value, where the names are";
    for (const Knob& known : kKnobs) advice.append(&known == kKnobs.data() ? " " : ", ").append(known.name);
    refuse(setting, advice);
  }
  const std::string digits(trimmed(setting.substr(equals + 1)));
  const char* end = digits.data() + digits.size();
  int value = 0;
  const auto [stop, error] = std::from_chars(digits.data(), end, value);
  if (error != std::errc() || stop != end || value < knob->least || value > knob->most) {
    refuse(setting, "give a whole number from " + std::to_string(knob->least) + " to " + std::to_string(knob->most));
  }
  tuning.*knob->number = value;
}

}  // namespace

Tuning parse_tuning(std::string_view text) {
  Tuning tuning;
  while (!text.empty()) {
    const size_t length = std::min(text.find(','), text.size());
    if (const std::string_view setting = trimmed(text.substr(0, length)); !setting.empty()) apply(setting, tuning);
    text.remove_prefix(std::min(length + 1, text.size()));
  }
  return tuning;
}

const Tuning& process_tuning() {
  static const Tuning kTuning = [] {
    const char* text = std::getenv("WARPDEC_CUDA_TUNING");  // NOLINT(concurrency-mt-unsafe): the library sets none
    return parse_tuning(text != nullptr ? text : "");
  }();
  return kTuning;
}

}  // namespace warpdec::WD_GPU
