#include "kernels/output/output_ref.h"

namespace warpdec {
namespace {

int filter_column(const OutputSource& source, int sample_bytes, int column, int y) {
  int sum = 0;
  for (int tap = 0; tap < source.down.taps; ++tap) {
    sum += source.down.weights_of(y)[tap] * source.plane.get(sample_bytes, column, source.down.first[y] + tap);
  }
  return level_of_samples(sum, source.depth);
}

int level_at(const OutputSource& source, int sample_bytes, int x, int y) {
  int sum = 0;
  for (int tap = 0; tap < source.across.taps; ++tap) {
    sum += source.across.weights_of(x)[tap] * filter_column(source, sample_bytes, source.across.first[x] + tap, y);
  }
  return level_of_levels(sum);
}

}  // namespace

void convert_ref(const OutputPass& pass) {
  for (int y = 0; y < pass.height; ++y) {
    for (int x = 0; x < pass.width; ++x) {
      int levels[3] = {};
      for (int i = 0; i < pass.sources; ++i) levels[i] = level_at(pass.source[i], pass.source_bytes, x, y);
      if (pass.tone_map.tables != nullptr) tone_map_levels(pass, levels[0], levels[1], levels[2]);
      for (int i = 0; i < pass.channels; ++i) write_output(pass, i, x, y, levels[0], levels[1], levels[2]);
    }
  }
}

}  // namespace warpdec
