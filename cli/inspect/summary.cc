#include "cli/inspect/summary.h"

#include <algorithm>
#include <bit>
#include <functional>
#include <numeric>

namespace warpdec::cli {
namespace {

enum Codecs : uint8_t { kVvc = 1 << WARPDEC_CODEC_VVC, kHevc = 1 << WARPDEC_CODEC_HEVC, kBoth = kVvc | kHevc };

struct ToolMeaning {
  Codecs codecs;
  const char* meaning;
};

// By WARPDEC_TOOL_*.
constexpr std::array<ToolMeaning, WARPDEC_TOOL_CCALF + 1> kTools = {{
    {kBoth, "mode: intra prediction"},
    {kBoth, "mode: inter prediction, neither merged nor skipped"},
    {kBoth, "mode: merged motion, not skipped"},
    {kBoth, "mode: merged motion, skipped"},
    {kVvc, "mode: intra block copy"},
    {kVvc, "mode: palette"},
    {kHevc, "mode: raw samples"},
    {kBoth, "prediction from both lists"},
    {kVvc, "affine motion"},
    {kVvc, "affine motion refined by optical flow"},
    {kVvc, "sub-block temporal motion"},
    {kVvc, "geometric partitions"},
    {kVvc, "  with 1/4 intra"},
    {kVvc, "  with 2/4 intra"},
    {kVvc, "  with 3/4 intra"},
    {kVvc, "bi-directional optical flow"},
    {kVvc, "decoder-side motion refinement"},
    {kVvc, "unequal weights for the two lists"},
    {kBoth, "explicit weights"},
    {kVvc, "a resampled reference"},
    {kBoth, "intra mode from the most-probable list"},
    {kVvc, "matrix intra prediction"},
    {kVvc, "intra sub-partitions"},
    {kVvc, "a farther reference line"},
    {kVvc, "block differential PCM"},
    {kVvc, "chroma predicted from luma"},
    {kBoth, "a luma residual"},
    {kVvc, "DST-VII or DCT-VIII"},
    {kVvc, "the secondary transform"},
    {kBoth, "no transform"},
    {kHevc, "no transform and no quantisation"},
    {kVvc, "a joint chroma residual"},
    {kVvc, "the adaptive colour transform"},
    {kVvc, "luma mapping"},
    {kBoth, "sample adaptive offset"},
    {kVvc, "the adaptive loop filter"},
    {kVvc, "the cross-component loop filter"},
}};

void count_areas(const std::vector<uint64_t>& tools, BlockCounts& counts) {
  constexpr uint64_t kMipWithLfnst = tool_bits(WARPDEC_TOOL_MIP, WARPDEC_TOOL_LFNST);
  for (auto run = tools.begin(); run != tools.end();) {
    const uint64_t bits = *run;
    const auto end = std::find_if(run, tools.end(), [bits](uint64_t other) { return other != bits; });
    for (uint64_t rest = bits; rest != 0; rest &= rest - 1) {
      const size_t tool = std::countr_zero(rest);
      if (tool < counts.tool_cells.size()) {  // a later library may know more
        counts.tool_cells[tool] += end - run;
      }
    }
    counts.mip_with_lfnst_cells += (bits & kMipWithLfnst) == kMipWithLfnst ? end - run : 0;
    run = end;
  }
}

// Each block is counted at its corner.
void count_blocks(const std::vector<uint8_t>& edges, const std::vector<uint64_t>& tools, BlockCounts& counts) {
  constexpr int kCodingCorner = WARPDEC_EDGE_CODING_LEFT | WARPDEC_EDGE_CODING_TOP;
  constexpr int kPredictionCorner = WARPDEC_EDGE_PREDICTION_LEFT | WARPDEC_EDGE_PREDICTION_TOP;
  constexpr uint64_t kIntraKinds = tool_bits(WARPDEC_TOOL_INTRA, WARPDEC_TOOL_MIP, WARPDEC_TOOL_BDPCM);
  for (size_t cell = 0; cell < edges.size(); ++cell) {
    if ((edges[cell] & kPredictionCorner) != kPredictionCorner) {
      continue;
    }
    counts.coding_blocks += (edges[cell] & kCodingCorner) == kCodingCorner ? 1 : 0;
    counts.intra_modes += (tools[cell] & kIntraKinds) == tool_bits(WARPDEC_TOOL_INTRA) ? 1 : 0;
    counts.intra_modes_from_list += (tools[cell] & tool_bits(WARPDEC_TOOL_MPM)) != 0 ? 1 : 0;
  }
}

ListedPictures copy(const warpdec_picture_list& list) {
  return {{list.pictures, list.pictures + list.count}, list.sps_index};
}

}  // namespace

PictureRow describe_picture(const Frame& frame, int64_t index) {
  const warpdec_inspection inspection = inspection_of(frame);
  return {.frame = index,
          .decoding_index = inspection.decoding_index,
          .poc = frame->picture_order_count,
          .layer = frame->layer,
          .temporal_id = frame->temporal_id,
          .type = inspection.type,
          .nal_type = inspection.nal_type,
          .slices = inspection.slices,
          .bits = inspection.bits,
          .qp = inspection.qp,
          .damaged = (frame->flags & WARPDEC_FRAME_DAMAGED) != 0};
}

BlockCounts& BlockCounts::operator+=(const BlockCounts& other) {
  cells += other.cells;
  qp_sum += other.qp_sum;
  coding_blocks += other.coding_blocks;
  intra_modes += other.intra_modes;
  intra_modes_from_list += other.intra_modes_from_list;
  std::ranges::transform(tool_cells, other.tool_cells, tool_cells.begin(), std::plus());
  mip_with_lfnst_cells += other.mip_with_lfnst_cells;
  return *this;
}

BlockCounts BlockCounter::count(const Frame& frame) {
  tools_.load(frame);
  qp_.load(frame);
  edges_.load(frame);
  BlockCounts counts;
  counts.cells = std::ssize(qp_.cells());
  counts.qp_sum = std::accumulate(qp_.cells().begin(), qp_.cells().end(), int64_t{0});
  count_areas(tools_.cells(), counts);
  count_blocks(edges_.cells(), tools_.cells(), counts);
  return counts;
}

std::vector<ToolRow> tool_rows(const BlockCounts& counts, warpdec_codec codec) {
  const auto& cells = counts.tool_cells;
  std::vector<ToolRow> rows;
  for (int tool = 0; tool < std::ssize(kTools); ++tool) {
    if ((kTools[tool].codecs >> codec & 1) == 0) {
      continue;
    }
    if (tool == WARPDEC_TOOL_CIIP_1) {
      rows.push_back({"ciip", "combined inter and intra prediction", cells[tool] + cells[tool + 1] + cells[tool + 2]});
    }
    rows.push_back({warpdec_tool_name(tool), kTools[tool].meaning, cells[tool]});
    if (tool == WARPDEC_TOOL_LFNST) {
      rows.push_back({"mip_with_lfnst", "  after matrix intra prediction", counts.mip_with_lfnst_cells});
    }
  }
  return rows;
}

PictureReferences describe_references(const Frame& frame, int64_t index, warpdec_codec codec) {
  const warpdec_inspection inspection = inspection_of(frame);
  return {.row = describe_picture(frame, index),
          .lists = {copy(inspection.lists[0]), copy(inspection.lists[1])},
          .set = codec == WARPDEC_CODEC_HEVC ? std::optional(copy(inspection.set)) : std::nullopt,
          .set_is_predicted = inspection.set_is_predicted != 0,
          .buffer = copy(inspection.buffer)};
}

}  // namespace warpdec::cli
