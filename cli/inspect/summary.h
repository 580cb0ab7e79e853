// What `inspect` gathers from frames, for its tables and its JSON.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/inspect/cell_array.h"

namespace warpdec::cli {

struct PictureRow {
  int64_t frame, decoding_index;
  int poc, layer, temporal_id;
  std::string type, nal_type;
  int slices;
  int64_t bits;
  int qp;
  bool damaged;
};

PictureRow describe_picture(const Frame& frame, int64_t index);

struct BlockCounts {
  int64_t cells = 0;
  int64_t qp_sum = 0;  // over the cells
  int64_t coding_blocks = 0;
  int64_t intra_modes = 0;  // luma prediction blocks with a planar, DC or angular mode of their own
  int64_t intra_modes_from_list = 0;
  std::array<int64_t, WARPDEC_TOOL_CCALF + 1> tool_cells{};
  int64_t mip_with_lfnst_cells = 0;

  BlockCounts& operator+=(const BlockCounts& other);
  [[nodiscard]] double mean_qp() const {
    return cells == 0 ? 0 : static_cast<double>(qp_sum) / static_cast<double>(cells);
  }
};

class BlockCounter {
 public:
  BlockCounts count(const Frame& frame);

 private:
  ToolArray tools_;
  QpArray qp_;
  EdgeArray edges_;
};

struct ToolRow {
  const char* name;
  const char* meaning;
  int64_t cells;
};

// The codec's tools, and two combinations of them.
std::vector<ToolRow> tool_rows(const BlockCounts& counts, warpdec_codec codec);

struct PictureSummary {
  PictureRow row;
  BlockCounts counts;
};

struct Summary {
  warpdec_codec codec = WARPDEC_CODEC_VVC;
  bool parse_only = false;
  BlockCounts total;
  int64_t bits = 0;

  // DMVR needs samples, and later pictures inherit its vectors.
  [[nodiscard]] bool is_exact() const { return !parse_only || codec == WARPDEC_CODEC_HEVC; }
};

struct ListedPictures {
  std::vector<warpdec_listed_picture> pictures;
  int sps_index;
};

struct PictureReferences {
  PictureRow row;
  std::array<ListedPictures, 2> lists;
  std::optional<ListedPictures> set;  // HEVC's
  bool set_is_predicted;
  ListedPictures buffer;
};

PictureReferences describe_references(const Frame& frame, int64_t index, warpdec_codec codec);

}  // namespace warpdec::cli
