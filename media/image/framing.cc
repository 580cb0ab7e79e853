#include "media/image/framing.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace warpdec::heif {
namespace {

// What a clean aperture says of one axis, in samples.
struct ApertureSide {
  double size = 0;
  double offset = 0;  // of its centre from the picture's
};

double read_fraction(BoxReader& box) {
  const auto numerator = static_cast<int32_t>(box.u32());
  const uint32_t denominator = box.u32();
  if (denominator == 0) fail_broken("its clean aperture divides by zero");
  return static_cast<double>(numerator) / denominator;
}

// Narrows one side of a window. Where the stored axis runs against the shown one, it is `flipped`.
void narrow(const ApertureSide& aperture, bool flipped, int32_t& start, int32_t& size) {
  constexpr double kRoundingError = 1e-6;
  const double wanted = std::floor(aperture.offset + (size - aperture.size) / 2 + kRoundingError);
  const double first = std::max(wanted, 0.0), end = std::min<double>(wanted + std::round(aperture.size), size);
  if (end <= first) fail_broken("its clean aperture holds nothing of the picture");
  start += static_cast<int32_t>(flipped ? size - end : first);
  size = static_cast<int32_t>(end - first);
}

// ISO/IEC 14496-12, 12.1.4.
void crop(BoxReader clap, Framing& framing) {
  ApertureSide across, down;
  across.size = read_fraction(clap);
  down.size = read_fraction(clap);
  across.offset = read_fraction(clap);
  down.offset = read_fraction(clap);
  const int turns = framing.turns;
  if (turns % 2 != 0) std::swap(across, down);
  warpdec_region& window = framing.window;
  narrow(across, (turns == 1 || turns == 2) != framing.mirrored, window.left, window.width);
  narrow(down, turns >= 2, window.top, window.height);
}

}  // namespace

void Framing::apply(const Box& property) {
  BoxReader fields(property.body);
  if (property.type == "clap") {
    crop(fields, *this);
  } else if (property.type == "irot") {
    turns = (turns + (fields.u8() & 3)) % 4;
  } else if (property.type == "imir") {
    // A turn before a mirror is the opposite turn after it. To swap top and bottom is to mirror, and turn by half.
    const bool swaps_left_and_right = (fields.u8() & 1) != 0;
    turns = ((swaps_left_and_right ? 4 : 6) - turns) % 4;
    mirrored = !mirrored;
  }
}

}  // namespace warpdec::heif
