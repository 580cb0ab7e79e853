// palette_coding(), H.266 7.3.11.6, and the predictor that it keeps (8.4.5.3).
#pragma once

#include <cstdint>

#include "base/list.h"
#include "host/vvc/coding_unit.h"
#include "host/vvc/contexts.h"

namespace warpdec::vvc {

struct PalettePredictor {
  uint16_t entries[3][63];
  uint8_t size[2];  // of the planes from luma on, and of a separate chroma tree
};

class PaletteReader {
 public:
  PaletteReader(ArithmeticDecoder& decoder, Contexts& contexts, const FrameFormat& format)
      : decoder_(decoder), contexts_(contexts), format_(format) {}

  // Reads the table and the flags after it, and updates the predictor. Returns palette_escape_val_present_flag.
  bool read_table(const CodingUnit& cu, bool dual_tree_slice, PalettePredictor& predictor);
  void read_samples(const CodingUnit& cu);
  // Appends a PaletteHeader and what follows it.
  void write_plane(int plane, int qp, List<uint32_t>& words) const;

 private:
  static constexpr int kMaxSamples = 64 * 64;
  static constexpr int kGroup = 16;

  uint64_t read_reused_entries(const PalettePredictor& predictor, int most);
  // The raster position of a step of the snake-like scan.
  [[nodiscard]] int position_of(int step) const;
  void read_runs(int first, int end, bool* continues);
  void read_indices(int first, int end, const bool* continues);
  void read_escapes(int first, int end);
  // How much smaller a plane is than the index map, as shifts.
  [[nodiscard]] int shift_x(int plane) const { return format_.shift_x(plane) - format_.shift_x(first_plane_); }
  [[nodiscard]] int shift_y(int plane) const { return format_.shift_y(plane) - format_.shift_y(first_plane_); }

  ArithmeticDecoder& decoder_;
  Contexts& contexts_;
  FrameFormat format_;
  int first_plane_ = 0, end_plane_ = 0;
  int log2_width_ = 0, log2_height_ = 0;  // of the index map
  int size_ = 0;                          // also the index of an escape
  int max_index_ = 0;
  bool transposed_ = false;
  int run_start_ = 0;
  uint16_t entries_[3][63] = {};
  bool copies_above_[kMaxSamples] = {};  // in scan order
  uint8_t indices_[kMaxSamples] = {};    // this and the escapes are in raster order
  uint32_t escapes_[3][kMaxSamples] = {};
};

}  // namespace warpdec::vvc
