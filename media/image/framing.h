#pragma once

#include "media/image/box_reader.h"
#include "warpdec/convert.h"

namespace warpdec::heif {

// Any series of crops, turns and mirrorings, in the one order that a frame has: the window is cut from the stored
// picture, then mirrored, then turned.
struct Framing {
  warpdec_region window{};
  bool mirrored = false;  // left and right are swapped
  int turns = 0;          // quarters, anticlockwise, from 0 to 3

  [[nodiscard]] bool is_upright() const { return !mirrored && turns == 0; }
  // Adds a `clap`, `irot` or `imir` property, each of which acts on the picture as it is shown so far. Ignores others.
  void apply(const Box& property);
};

}  // namespace warpdec::heif
