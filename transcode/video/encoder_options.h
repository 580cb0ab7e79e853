#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "client/libav.h"

namespace warpdec::transcode {

// What the user gave with -x. Each of these takes the place of our own choice in its matter.
class EncoderOptions {
 public:
  // Each is KEY=VALUE. Throws Failure(kUsage), and so does apply_to().
  explicit EncoderOptions(const std::vector<std::string>& words);

  void apply_to(AVCodecContext& encoder) const;
  [[nodiscard]] std::string describe() const;

  [[nodiscard]] bool has(std::string_view key) const;
  // In bits a second.
  [[nodiscard]] bool states_a_rate() const { return has("b") || has("maxrate"); }
  [[nodiscard]] bool controls_rate() const;
  [[nodiscard]] bool places_key_frames() const { return has("g") || mentions("keyint") || mentions("refresh"); }
  [[nodiscard]] bool asks_for_fields() const { return mentions("ildct"); }
  // Whether the encoder must see the whole video at once.
  [[nodiscard]] bool has_passes() const { return mentions("pass") || mentions("stats"); }

 private:
  // In a key or a value, as x264-params and its like hold options of their own.
  [[nodiscard]] bool mentions(std::string_view word) const;

  std::vector<std::pair<std::string, std::string>> pairs_;
};

}  // namespace warpdec::transcode
