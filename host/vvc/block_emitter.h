// Turns parsed coding units into the packet's TransformUnits and InOrderBlocks, and completes their TransformBlocks.
#pragma once

#include <array>

#include "device/picture_packet.h"
#include "host/vvc/coded_picture.h"
#include "host/vvc/coding_unit.h"

namespace warpdec::vvc {

class BlockEmitter {
 public:
  BlockEmitter(const CodedPicture& picture, PicturePacket& packet);

  void begin_slice(const SliceHeader& slice);
  void begin_ctu() { first_transform_ = packet_.transforms.size(); }
  // 0 for none, else 1 + cu_chroma_qp_offset_idx.
  void set_chroma_qp_offset(int entry);

  // `ciip_weight` counts for a CIIP unit, and `centre_mode`, the luma mode at its centre, for a CCLM unit.
  void emit(const CodingUnit& cu, int ciip_weight, int centre_mode);
  // The blocks of a palette unit come with their payload, before emit().
  void emit_palette(const CodingUnit& cu, bool chroma, uint32_t first_word);
  [[nodiscard]] int palette_qp(const CodingUnit& cu, int plane);

  [[nodiscard]] uint32_t first_transform() const { return first_transform_; }

 private:
  // Qp'Y, Qp'Cb, Qp'Cr and Qp'CbCr.
  const std::array<int, 4>& quantisers(int luma_qp);

  void emit_units(const CodingUnit& cu);
  void complete_transforms(const CodingUnit& cu, const CodedUnit& unit, int centre_mode);
  void choose_transform(const CodingUnit& cu, TransformBlock& block, int centre_mode) const;
  [[nodiscard]] int matrix_of(const CodingUnit& cu, const TransformBlock& block, int component) const;

  void emit_intra(const CodingUnit& cu);
  void emit_intra_luma(const CodingUnit& cu, const CodedUnit& unit);
  void emit_intra_chroma(const CodingUnit& cu, const CodedUnit& unit);
  void emit_sub_partitions(const CodingUnit& cu);
  void emit_whole_unit_prediction(const CodingUnit& cu, int ciip_weight);
  void emit_residuals(const CodingUnit& cu, bool all);
  InOrderBlock& add_block(InOrderKind kind, const Area& area, bool chroma);
  void attach_residual(InOrderBlock& block, const CodedUnit& unit) const;
  [[nodiscard]] bool scales_chroma(const Area& area) const;

  const Sps& sps_;
  const CodedPicture& picture_;
  PicturePacket& packet_;
  const SliceHeader* slice_ = nullptr;
  int shift_x_, shift_y_;
  bool chroma_scaling_ = false;
  uint32_t first_transform_ = 0;
  int chroma_qp_entry_ = 0;
  bool quantisers_are_stale_ = true;
  std::array<int, 4> quantisers_{};
};

}  // namespace warpdec::vvc
