// A stream's rate, from what the container states, what the stream states, and what the timestamps show.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "api/internal.h"

namespace warpdec {

// What a container says of time.
struct ContainerClock {
  Ratio time_base;               // seconds in a tick; unknown where there are no timestamps
  Ratio rate;                    // frames a second
  bool rate_is_average = false;  // of just the frames that are shown, from a table of them all
  bool may_jump = false;         // its timestamps start anywhere, and anew where recordings were joined
  bool has_only_decoding_times = false;
  bool durations_in_decoding_order = false;  // a packet's duration is the step to the next packet
};

// The step from frame to frame, in ticks.
struct Cadence {
  double step = 0;
  double error = 0;     // from the rounding to ticks
  bool steady = false;  // else `step` is only a mean
};

inline bool is_known(Ratio ratio) { return ratio.numerator != 0 && ratio.denominator != 0; }
// Larger times count as missing, so that no sum overflows.
inline bool is_timestamp(int64_t ticks) { return ticks > -(int64_t{1} << 53) && ticks < int64_t{1} << 53; }

// From some frames in a row. Empty where they have no two timestamps.
std::optional<Cadence> measure_cadence(std::span<const Turn> frames);

// Unknown where nothing tells.
Ratio choose_rate(const ContainerClock& container, Ratio stated_by_stream, const std::optional<Cadence>& cadence);

}  // namespace warpdec
