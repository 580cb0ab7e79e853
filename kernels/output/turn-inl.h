// A band of 8-bit output into a target that is turned by a quarter, as an upright photo or video from a phone is.
#if defined(WARPDEC_OUTPUT_TURN_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef WARPDEC_OUTPUT_TURN_INL_H_
#undef WARPDEC_OUTPUT_TURN_INL_H_
#else
#define WARPDEC_OUTPUT_TURN_INL_H_
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <cstdlib>

#include "kernels/output/output.h"

HWY_BEFORE_NAMESPACE();
namespace warpdec::HWY_NAMESPACE::output {

namespace hn = hwy::HWY_NAMESPACE;

constexpr int kTurnSide = 16;
using TurnBytes = hn::FixedTag<uint8_t, kTurnSide>;

// Transposes a square of bytes. Each round zips vector i with vector i + 8, which rotates the eight bits of a byte's
// place (four of its vector, four of its lane) by one. So after four rounds, vector and lane have changed places.
HWY_INLINE void transpose_square(const char* from, ptrdiff_t pitch, uint8_t (&to)[kTurnSide][kTurnSide]) {
  const TurnBytes d;
  hn::Vec<TurnBytes> rows[kTurnSide], zipped[kTurnSide];
  for (int i = 0; i < kTurnSide; ++i) rows[i] = hn::LoadU(d, reinterpret_cast<const uint8_t*>(from + i * pitch));
  const auto zip = [&](const auto& in, auto& out) HWY_ATTR {
    for (int i = 0; i < kTurnSide / 2; ++i) {
      out[2 * i] = hn::InterleaveLower(d, in[i], in[i + kTurnSide / 2]);
      out[2 * i + 1] = hn::InterleaveUpper(d, in[i], in[i + kTurnSide / 2]);
    }
  };
  zip(rows, zipped);
  zip(zipped, rows);
  zip(rows, zipped);
  zip(zipped, rows);
  for (int i = 0; i < kTurnSide; ++i) hn::StoreU(rows[i], d, to[i]);
}

// Whether a column of the band is a run of bytes in each channel, or a run of packed pixels.
inline bool is_turned(const OutputPass& pass) {
  const OutputChannel& first = pass.target[0];
  const bool is_packed = pass.channels == 3 && std::abs(first.row_step) == 3;
  bool fits = pass.sample == OutputSample::kUint8 && pass.width >= kTurnSide;
  for (int i = 0; i < pass.channels; ++i) {
    const OutputChannel& channel = pass.target[i];
    fits = fits && channel.row_step == first.row_step &&
           (is_packed ? channel.data == first.data + i && channel.pixel_step == first.pixel_step
                      : std::abs(channel.row_step) == 1);
  }
  return fits;
}

// The band has at least kTurnSide rows. In both directions, the last square overlaps the one before.
inline void write_turned(const OutputPass& pass, const OutputChannel (&band)[3], int top, int rows) {
  const TurnBytes d;
  const ptrdiff_t direction = pass.target[0].row_step < 0 ? -1 : 1;
  const bool is_packed = pass.target[0].row_step != direction;
  uint8_t squares[3][kTurnSide][kTurnSide];
  for (int next_x = 0; next_x < pass.width; next_x += kTurnSide) {
    const int x = std::min(next_x, pass.width - kTurnSide);
    for (int next_y = 0; next_y < rows; next_y += kTurnSide) {
      // The square's row that has the lowest address in the target.
      const int y = std::min(next_y, rows - kTurnSide) + (direction < 0 ? kTurnSide - 1 : 0);
      for (int i = 0; i < pass.channels; ++i) {
        transpose_square(band[i].at(x, y), direction * band[i].row_step, squares[i]);
      }
      for (int i = 0; i < (is_packed ? 1 : pass.channels); ++i) {
        const OutputChannel target = pass.target[i];
        for (int column = 0; column < kTurnSide; ++column) {
          auto* run = reinterpret_cast<uint8_t*>(target.at(x + column, top + y));
          const auto of = [&](int channel) HWY_ATTR { return hn::LoadU(d, squares[channel][column]); };
          is_packed ? hn::StoreInterleaved3(of(0), of(1), of(2), d, run) : hn::StoreU(of(i), d, run);
        }
      }
    }
  }
}

}  // namespace warpdec::HWY_NAMESPACE::output
HWY_AFTER_NAMESPACE();

#endif
