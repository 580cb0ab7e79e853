#include "kernels/grain/patterns.h"

#include <algorithm>
#include <cmath>
#include <mutex>
#include <numbers>

#include "kernels/grain/tables.h"

namespace warpdec {
namespace {

constexpr int kSide = kGrainPatternSide;
constexpr int kCutOffs = kHighestCutOff - kLowestCutOff + 1;

using Square = std::array<std::array<int16_t, kSide>, kSide>;

// R64, by frequency and position. The standard's table is this DCT, rounded; no entry is close to a half.
Square make_basis() {
  Square basis{};
  for (int frequency = 0; frequency < kSide; ++frequency) {
    const double gain = frequency == 0 ? 32 : 32 * std::numbers::sqrt2;
    for (int x = 0; x < kSide; ++x) {
      const double angle = std::numbers::pi * frequency * (2 * x + 1) / (2 * kSide);
      basis[frequency][x] = static_cast<int16_t>(std::lround(gain * std::cos(angle)));
    }
  }
  return basis;
}

// The inverse transform of each row, written as a column. Done twice, it transforms the square.
Square transform_and_turn(const Square& rows) {
  static const Square kBasis = make_basis();
  Square columns{};
  for (int row = 0; row < kSide; ++row) {
    std::array<int, kSide> sums{};
    for (int frequency = 0; frequency < kSide; ++frequency) {
      for (int x = 0; x < kSide; ++x) sums[x] += rows[row][frequency] * kBasis[frequency][x];
    }
    for (int x = 0; x < kSide; ++x) columns[x][row] = static_cast<int16_t>((sums[x] + 128) >> 8);
  }
  return columns;
}

// Gaussian noise in the frequencies up to the cut-offs, without a mean.
Square draw_spectrum(int cut_off_x, int cut_off_y) {
  Square spectrum{};
  uint32_t random = kGrainSeeds[(cut_off_y - kLowestCutOff) * kCutOffs + cut_off_x - kLowestCutOff];
  for (int y = 0; y < 4 * (cut_off_y + 1); ++y) {
    for (int x = 0; x < 4 * (cut_off_x + 1); ++x) {
      spectrum[y][x] = kGrainGaussians[(random + x % 4) % std::size(kGrainGaussians)];  // NOLINT(*-signed-char-misuse)
      if (x % 4 == 3) random = next_grain_random(random);
    }
  }
  spectrum[0][0] = 0;
  return spectrum;
}

void make_pattern(int cut_off_x, int cut_off_y, GrainPattern& pattern) {
  const Square noise = transform_and_turn(transform_and_turn(draw_spectrum(cut_off_x, cut_off_y)));
  for (int y = 0; y < kSide; ++y) {
    // Blocks of 8 rows are cut from it. Fading their first and last rows hides the seams between them.
    const int factor = y % 8 == 0 || y % 8 == 7 ? kGrainEdgeFactors[cut_off_y - kLowestCutOff] : 128;
    for (int x = 0; x < kSide; ++x) {
      pattern[y * kSide + x] = static_cast<int8_t>((std::clamp<int>(noise[y][x], -127, 127) * factor) >> 7);
    }
  }
}

}  // namespace

const GrainPattern& grain_pattern(int cut_off_x, int cut_off_y) {
  struct Entry {
    std::once_flag made;
    GrainPattern pattern{};
  };
  static Entry database[kCutOffs][kCutOffs];
  Entry& entry = database[cut_off_y - kLowestCutOff][cut_off_x - kLowestCutOff];
  std::call_once(entry.made, [&] { make_pattern(cut_off_x, cut_off_y, entry.pattern); });
  return entry.pattern;
}

}  // namespace warpdec
