// A film grain characteristics SEI message (H.274 8.5, H.265 D.3.13), as far as SMPTE RDD 5 can synthesise it.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/video_metadata.h"

namespace warpdec {

// The grain of the blocks whose mean, scaled to 8 bits, lies from `lower` to `upper`. Its values hold for 4:4:4.
struct GrainInterval {
  static constexpr int kMaxDeviation = 4095;

  int lower = 0, upper = 0;
  int deviation = 0;
  int cut_off_x = 8, cut_off_y = 8;  // the highest frequencies, from 0 for coarse grain to 15 for fine
};

struct FilmGrain {
  // The samples that the model was made for, where the message describes them.
  struct Samples {
    int luma_depth = 8, chroma_depth = 8;
    ColourDescription colour;
  };

  std::array<std::vector<GrainInterval>, 3> intervals;  // by plane; none where it has no grain
  int log2_scale_factor = 0;                            // 0 to 15
  std::optional<Samples> made_for;
  bool persists = false;  // else it is for one picture

  // With either of these, the model above cannot be used.
  const char* unsupported = nullptr;  // such as "multiplicative blending"
  bool damaged = false;
};

}  // namespace warpdec
