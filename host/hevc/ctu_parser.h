// The syntax of a coding tree unit, H.265 7.3.8.2 to 7.3.8.10, out to packets. Its methods are in coding_tree.cc,
// intra_unit.cc, prediction_unit.cc and transform_tree.cc.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "bitstream/hevc/contexts.h"
#include "device/picture_packet.h"
#include "host/hevc/neighbourhood.h"
#include "host/hevc/residual_coding.h"

namespace warpdec::hevc {

// What all the parsers of a picture share.
struct PictureMaps {
  Ctu* ctus;
  std::span<uint8_t> is_intra;  // from make_intra_map()
};

// By 8x8 block. It is empty without constrained intra prediction.
std::vector<uint8_t> make_intra_map(const Pps& pps);

class CtuParser {
 public:
  // Of `packet` it uses only the block lists.
  CtuParser(const Pps& pps, PictureMaps maps, PicturePacket& packet);

  void start_slice(const SliceHeader& slice, uint16_t index);
  // At the start of a slice, a tile, or a row under WPP.
  void restart_qp_prediction() { set_qp(slice_->qp); }
  void start_substream(std::span<const uint8_t> data);
  // After a terminating bin: the data that follows the arithmetic code.
  [[nodiscard]] std::span<const uint8_t> finish_substream() const;
  // end_of_slice_segment_flag or end_of_subset_one_bit.
  bool terminates() { return decoder_.terminate(); }
  Contexts& contexts() { return contexts_; }
  // Before a CTU whose upper neighbour another parser has read.
  void take_row_above(const CtuParser& above, uint32_t address);

  // Appends the CTU's blocks and sets its SAO parameters. `neighbours` are the Ctu::Neighbour bits of those in its
  // slice and tile that came before it. Throws Error(kDamaged).
  void parse(uint32_t address, unsigned neighbours);

 private:
  enum class Partition : uint8_t { kWhole, kRows, kColumns, kQuarters, kThinTop, kThinBottom, kThinLeft, kThinRight };

  struct IntraModes {
    uint8_t luma, chroma;
    bool from_list, chroma_follows_luma;
  };

  struct CodingUnit {
    int x, y, log2_size;
    uint16_t flags;  // of its TransformUnits
    bool intra, bypass;
    bool forces_split;  // of its transform tree's root
    int max_transform_depth;
    int log2_partition_size;
    std::array<IntraModes, 4> modes;  // by partition
  };

  // In samples of its plane.
  struct Square {
    int x, y, log2_size;
  };

  // Bits of a node's chroma coded block flags; the lower blocks are those of 4:2:2.
  static constexpr unsigned kCodedCb = 1, kCodedLowerCb = 2, kCodedCr = 4, kCodedLowerCr = 8;

  uint32_t bin(Context& context) { return decode_bin(decoder_, context); }
  [[nodiscard]] bool has_left(int x) const { return x > left_limit_; }
  [[nodiscard]] bool has_above(int y) const { return y > top_limit_; }
  [[nodiscard]] Square ctb_at(uint32_t address) const;
  uint32_t exp_golomb(int order);

  void add_unit(Square square, unsigned flags) {
    const auto size = static_cast<uint8_t>(1 << square.log2_size);
    const auto cu_size = static_cast<uint8_t>(1 << cu_.log2_size);
    packet_.units.push_back({static_cast<uint16_t>(square.x),
                             static_cast<uint16_t>(square.y),
                             size,
                             size,
                             static_cast<uint8_t>(square.x - cu_.x),
                             static_cast<uint8_t>(square.y - cu_.y),
                             cu_size,
                             cu_size,
                             static_cast<uint16_t>(cu_.flags | flags),
                             {static_cast<int8_t>(qp_), 0, 0},
                             0});
  }

  // coding_tree.cc
  void sao(uint32_t address, unsigned neighbours);
  void coding_quadtree(int x, int y, int log2_size);
  void coding_unit(int x, int y, int log2_size);
  void start_qp_group(int x, int y);
  void set_qp(int qp);
  void qp_delta();
  void chroma_qp_offset();

  // intra_unit.cc
  void intra_unit();
  template <int kPartitions>
  void intra_modes();
  void pcm_samples(const PcmParameters& pcm);
  void add_intra_block(int channel, Square square, int mode, std::array<uint16_t, 2> residuals);
  void drop_inter_neighbours(InOrderBlock& block, int channel) const;

  // prediction_unit.cc
  void inter_unit();
  Partition inter_partition();
  InterBlock& add_inter_block(int x, int y, int width, int height);
  void merged_block(InterBlock& block, unsigned flags);
  void predicted_block(InterBlock& block);
  int reference_index(int count);
  Mv motion_difference();

  // transform_tree.cc
  void transform_tree(Square square, int depth, unsigned parent_chroma);
  unsigned chroma_flags(int depth, unsigned parent_chroma, bool is_last_chroma_node);
  static unsigned coded_flags(unsigned chroma);
  [[nodiscard]] const IntraModes& modes_at(Square square) const;
  void luma_block(Square square, bool luma, unsigned chroma, unsigned planes);
  void chroma_blocks(Square luma_square, bool luma, unsigned chroma);
  std::array<uint16_t, 2> cross_component_residuals(Square square, unsigned chroma, int mode);
  TransformBlock& add_transform_block(int plane, Square square);
  uint16_t residual(int plane, Square square, int mode);
  void untransformed_block(TransformBlock& block, ResidualContexts& contexts, int mode);

  ArithmeticDecoder decoder_;
  std::span<const uint8_t> substream_;
  const Sps& sps_;
  const Pps& pps_;
  const SliceHeader* slice_ = nullptr;
  uint16_t slice_index_ = 0;
  PicturePacket& packet_;
  Ctu* ctus_;
  FrameFormat format_;
  ResidualParser parse_residual_;
  unsigned all_planes_;  // TransformUnit::kLuma, with kChroma where there is any
  int chroma_shift_x_, chroma_shift_y_;
  std::array<uint8_t, 2> intra_flags_{};  // of an InOrderBlock, by cu_transquant_bypass_flag

  // The current CTB.
  int left_limit_ = 0, top_limit_ = 0;  // a block at this x or y has no neighbour on that side
  uint32_t first_transform_ = 0;

  CodingUnit cu_{};
  int qp_ = 0;
  std::array<uint8_t, 3> scaling_qp_{};  // Qp'Y, Qp'Cb, Qp'Cr
  std::array<int, 2> cu_chroma_qp_offset_{};
  bool awaits_qp_delta_ = false, awaits_chroma_qp_offset_ = false;

  Diagonals<uint8_t, 3> units_;  // 2 * log2CbSize + cu_skip_flag
  Diagonals<int8_t, 3> qps_;
  Diagonals<uint8_t, 2> modes_;
  DecodingOrder order_;
  std::span<uint8_t> is_intra_;
  Contexts contexts_{};
};

}  // namespace warpdec::hevc
