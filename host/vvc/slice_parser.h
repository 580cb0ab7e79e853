// Parses slice_data() (H.266 7.3.11) into packets, and into MotionSyntax for the second pass.
#pragma once

#include <array>
#include <cstdint>
#include <memory>

#include "device/picture_packet.h"
#include "host/vvc/block_emitter.h"
#include "host/vvc/coded_picture.h"
#include "host/vvc/coding_unit.h"
#include "host/vvc/contexts.h"
#include "host/vvc/inter_syntax.h"
#include "host/vvc/motion_syntax.h"
#include "host/vvc/palette.h"
#include "host/vvc/residual_coding.h"

namespace warpdec::vvc {

// All that wavefront parallel processing carries from a row's first CTU to the next row.
struct EntropyState {
  Contexts contexts;
  RiceHistory rice_history;
  PalettePredictor palette;
};

// The second serves the chroma tree of a dual-tree slice.
struct TreeEdges : std::array<NeighbourEdge, 2> {
  explicit TreeEdges(const FrameFormat& format) {
    for (NeighbourEdge& edge : *this) edge.resize(format.width, format.height);
  }
};

// Marks the InterUnits of every other wavefront row while each row has a list of its own.
inline constexpr uint32_t kOddRowTag = 1U << 28;

// One or more whole substreams of a slice.
struct Substreams {
  const CodedSlice* slice = nullptr;
  size_t first = 0, end = 0;  // in its ctu_addresses
  std::span<const uint8_t> data;
  TreeEdges* edges = nullptr;
  // For a wavefront row that another parser has started above, or will go on with below.
  const EntropyState* above = nullptr;
  EntropyState* own = nullptr;  // set by its first CTU
  bool odd_row = false;
};

enum class SubstreamStart : uint8_t { kNone, kAfresh, kNextRow };
// What begins at a CTU that is not the first of its slice.
SubstreamStart substream_start(const Pps& pps, uint32_t address);

// Its methods are spread over files by the part of the syntax that they read.
class SliceParser {
 public:
  // `ctus` have been through describe_picture(). Blocks go to the lists of `packet`, which has the picture's format.
  SliceParser(const CodedPicture& picture, Ctu* ctus, PicturePacket& packet, MotionSyntax& motion);

  // As in PartParser. Ctu::inter counts in MotionSyntax::units.
  void begin(const Substreams& range);
  uint32_t read_ctu();
  bool goes_on();

 private:
  enum class Split : uint8_t { kNone, kQuad, kBinaryRows, kBinaryColumns, kTernaryRows, kTernaryColumns };
  // Whether the splits of a 64x64 chroma tree so far leave room for CCLM.
  enum class LinearModel : uint8_t { kAllowed, kForbidden, kAtRoot, kInHalf };

  struct Node {
    Area area;
    uint8_t qt_depth = 0, mtt_depth = 0;
    uint8_t depth_offset = 0;
    uint8_t subdivision = 0;
    bool may_start_luma_group = true, may_start_chroma_group = true;  // qgOnY, qgOnC
    Split redundant_split = Split::kNone;  // in the middle of a ternary split, the binary one of the same direction
    TreeType tree = TreeType::kSingle;
    ModeType mode_type = ModeType::kAll;
    LinearModel linear_model = LinearModel::kAllowed;
  };

  struct AllowedSplits {
    bool quad, binary_rows, binary_columns, ternary_rows, ternary_columns;
  };

  // What a separate chroma tree takes from the luma at its centre.
  struct LumaCell {
    uint8_t mode;
    int8_t qp;
  };

  bool flag(Context& context) { return decode_bin(decoder_, context) != 0; }

  // slice_parser.cc
  void reset_entropy_state();
  void save_entropy_state(EntropyState& state) const;
  void restore_entropy_state(const EntropyState& state);
  void end_substream();
  void parse_ctu(uint32_t address, const Area& area, bool starts_row);

  // coding_tree.cc
  void read_dual_tree(const Area& area, int qt_depth);
  void read_coding_tree(const Node& node);
  void begin_quantisation_groups(const Node& node);
  [[nodiscard]] AllowedSplits allowed_splits(const Node& node) const;
  Split read_split(const Node& node, const AllowedSplits& allowed);
  bool read_split_direction(const Node& node, const AllowedSplits& allowed);
  ModeType read_mode_type(const Node& node, Split split);
  void read_children(const Node& node, Split split, ModeType mode_type);

  // coding_unit_syntax.cc
  void read_coding_unit(const Node& node);
  void predict_qp();
  void read_prediction_mode(ModeType mode_type);
  void read_palette_unit();
  void finish_coding_unit(const Node& node);
  void note_chroma_scale_source();
  [[nodiscard]] LumaCell luma_at_centre() const;

  // intra_syntax.cc
  void read_luma_mode();
  void read_directional_mode();
  void read_chroma_mode(bool allows_linear_model);

  // transform_syntax.cc
  void read_residuals();
  int read_sbt();
  void read_transform_tree(const Area& area, bool coded);
  CodedUnit& add_unit(const Area& area);
  void read_coded_flags(CodedUnit& unit, bool is_last);
  void read_transform_unit(CodedUnit& unit);
  uint16_t read_block(const Area& area, int plane, int component, bool coded);
  void read_qp_delta();
  void read_chroma_qp_offset();
  void read_transform_choice();

  const Sps& sps_;
  const Pps& pps_;
  Ctu* ctus_;
  PicturePacket& packet_;
  MotionSyntax& motion_;
  const FrameFormat format_;

  ArithmeticDecoder decoder_;
  Contexts contexts_{};
  RiceHistory rice_history_{};
  PalettePredictor palette_predictor_{};
  EntropyState row_state_{};
  InterReader inter_;
  ResidualReader residuals_;
  BlockEmitter emitter_;
  std::unique_ptr<PaletteReader> palette_;  // large, and made only where the tool is on

  Substreams range_;    // its data start at the current substream
  size_t next_ = 0;     // in the slice's ctu_addresses
  int first_row_ = -1;  // of the slice in the current tile
  const CodedSlice* slice_ = nullptr;
  const SliceHeader* header_ = nullptr;

  Ctu* ctu_ = nullptr;
  bool ctu_starts_row_ = false;
  NeighbourEdge* edges_ = nullptr;  // by tree
  // Of the current 64x64 area, by 4x4 blocks. A row has room for a whole row's store at any column.
  LumaCell luma_cells_[16][32] = {};
  bool luma_allows_linear_model_ = true;

  int qp_ = 0;  // of the last luma unit, or the prediction at the start of a quantisation group
  bool qp_prediction_is_due_ = false, qp_delta_is_due_ = false, chroma_offset_is_due_ = false;
  CodingUnit cu_{};
};

}  // namespace warpdec::vvc
