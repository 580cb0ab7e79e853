#pragma once

namespace warpdec::inline client {

enum class ToneMapping { kAuto, kOn, kOff };

// Whether HDR is to become SDR in an output of so many bits. Eight are too few for it.
inline bool maps_tones(ToneMapping choice, int depth) {
  return choice == ToneMapping::kOn || (choice == ToneMapping::kAuto && depth <= 8);
}

}  // namespace warpdec::inline client
