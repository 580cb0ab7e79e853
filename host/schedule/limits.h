// How far ahead of its output a decoder works. Places count from its oldest picture that is not finished.
#pragma once

#include <cstddef>
#include <cstdint>

#include "base/codec.h"

namespace warpdec {

// Decoding pauses while so many finished pictures wait for the caller.
inline constexpr size_t kMostFinishedPictures = 3;

struct Circumstances {
  int threads = 1;
  int busy_decoders = 1;  // on the same threads, this one included
  bool has_device = false;
  uint64_t pictures_finished = 0;  // since the start or the last seek
  size_t affordable = SIZE_MAX;    // pictures under way that the memory budget allows
  Codec codec = Codec::kHevc;
  uint64_t luma_samples = 1;  // of its latest picture
};

struct Limits {
  explicit Limits(const Circumstances& circumstances);

  // Whether a picture behind the first `frames` must start to parse now, to be ready in its turn. `work_before` is the
  // sum of decoding_cost() over the pictures between.
  [[nodiscard]] bool parse_is_due(size_t coded_bytes, uint64_t work_before) const;

  size_t workers;       // this decoder's share
  size_t headers;       // pictures whose headers are read; they hold only their coded bytes
  size_t frames;        // the first so many may have a frame
  size_t early_frames;  // and so many key pictures behind them, which most of the others will wait for
  size_t overlapped;    // the first so many derive motion while they are still being parsed
};

// A rough measure of a picture's CPU time: one unit for each luma sample of a picture with few bits.
uint64_t decoding_cost(uint64_t luma_samples, size_t coded_bytes);

}  // namespace warpdec
