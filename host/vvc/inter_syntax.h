// The motion syntax of a coding unit, out to MotionSyntax: H.266 7.3.11.5, merge_data() and mvd_coding().
#pragma once

#include <cstdint>

#include "host/vvc/binarisations.h"
#include "host/vvc/block_vectors.h"
#include "host/vvc/coded_picture.h"
#include "host/vvc/coding_unit.h"
#include "host/vvc/contexts.h"
#include "host/vvc/motion_syntax.h"

namespace warpdec::vvc {

class InterReader {
 public:
  InterReader(ArithmeticDecoder& decoder, Contexts& contexts, const CodedPicture& picture, MotionSyntax& motion);

  // `edge` is that of the luma tree. `unit_tag` is added to each CodingUnit::inter_unit.
  void begin_slice(const CodedSlice& slice, const NeighbourEdge& edge, uint32_t unit_tag);
  // At the first CTU of a row of a tile.
  void begin_row() { block_vectors_.begin_row(); }
  // For an inter or IBC unit. Appends its InterUnit, and notes in `cu` what its residual and its neighbours depend on.
  void read(CodingUnit& cu);

 private:
  bool flag(Context& context) { return decode_bin(decoder_, context) != 0; }
  int read_index(Context& context, int most) { return vvc::read_index(decoder_, context, most); }

  void find_symmetric_references();
  void read_block_copy(CodingUnit& cu, InterUnit& unit);
  void read_merge(CodingUnit& cu, InterUnit& unit);
  void read_regular_merge(InterUnit& unit);
  void read_motion_differences(CodingUnit& cu, InterUnit& unit);
  int read_amvr_shift(bool affine);
  int read_ref_idx(int list);
  Mv read_mvd();
  [[nodiscard]] int sub_block_context(const Area& area) const;

  ArithmeticDecoder& decoder_;
  Contexts& contexts_;
  const CodedPicture& picture_;
  const Sps& sps_;
  MotionSyntax& motion_;
  const FrameFormat format_;
  BlockVectorPredictor block_vectors_;

  const CodedSlice* slice_ = nullptr;
  const NeighbourEdge* edge_ = nullptr;
  uint32_t unit_tag_ = 0;
  int symmetric_ref_idx_[2] = {-1, -1};  // RefIdxSymL0 and L1, where symmetric MVD can be used
  bool no_backward_references_ = false;
};

// NoBackwardPredFlag.
bool has_no_backward_references(const CodedPicture& picture, const CodedSlice& slice);

}  // namespace warpdec::vvc
