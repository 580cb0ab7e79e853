#include "cli/inspect/tables.h"

#include <cinttypes>
#include <cstdio>
#include <string>

namespace warpdec::cli {
namespace {

double percent(int64_t part, int64_t whole) {
  return whole == 0 ? 0 : 100.0 * static_cast<double>(part) / static_cast<double>(whole);
}

// A picture is in brackets unless it has the flag `in_use`.
std::string to_text(const ListedPictures& list, uint32_t in_use, int own_layer) {
  std::string text;
  for (const warpdec_listed_picture& picture : list.pictures) {
    std::string name = std::to_string(picture.picture_order_count);
    if (picture.layer != own_layer) {
      name += "@" + std::to_string(picture.layer);
    } else if ((picture.flags & WARPDEC_LISTED_LONG_TERM) != 0) {
      name += "L";
    }
    name += (picture.flags & WARPDEC_LISTED_AWAITS_OUTPUT) != 0 ? "*" : "";
    text += (picture.flags & in_use) != 0 ? " " + name : " (" + name + ")";
  }
  return text.empty() ? " -" : text;
}

void print_list(const char* name, const ListedPictures& list, int layer, bool predicted) {
  if (list.pictures.empty()) {
    return;
  }
  std::string origin = list.sps_index < 0 ? "" : "number " + std::to_string(list.sps_index) + " of the SPS";
  if (predicted) {
    origin += origin.empty() ? "predicted from another set" : ", predicted from another set";
  }
  const std::string text = to_text(list, WARPDEC_LISTED_ACTIVE, layer);
  std::printf("  %-6s %-*s%s\n", name, origin.empty() ? 0 : 36, (origin.empty() ? text : text + " ").c_str(),
              origin.c_str());
}

}  // namespace

void print_picture_heading() {
  std::printf("frame decoded    POC TId type NAL unit        bits  QP  mean  intra   skip\n");
}

void print_picture(const PictureSummary& picture) {
  const auto& [row, counts] = picture;
  std::printf("%5" PRId64 " %7" PRId64 " %6d %3d %-4s %-10s %9" PRId64 " %3d %5.1f %5.1f%% %5.1f%%%s\n", row.frame,
              row.decoding_index, row.poc, row.temporal_id, row.type.c_str(), row.nal_type.c_str(), row.bits, row.qp,
              counts.mean_qp(), percent(counts.tool_cells[WARPDEC_TOOL_INTRA], counts.cells),
              percent(counts.tool_cells[WARPDEC_TOOL_SKIP], counts.cells), row.damaged ? "  damaged" : "");
}

void print_totals(const Summary& summary) {
  const BlockCounts& total = summary.total;
  std::printf("\ntool              area\n");
  for (const ToolRow& tool : tool_rows(total, summary.codec)) {
    std::printf("%-14s %6.2f%%  %s\n", tool.name, percent(tool.cells, total.cells), tool.meaning);
  }
  std::printf("\n%" PRId64 " bits, %" PRId64 " coding blocks, mean QP %.2f\n", summary.bits, total.coding_blocks,
              total.mean_qp());
  std::printf("%" PRId64 " of %" PRId64 " intra modes (%.1f%%) came from the most-probable list\n",
              total.intra_modes_from_list, total.intra_modes, percent(total.intra_modes_from_list, total.intra_modes));
  if (!summary.is_exact()) {
    std::printf("DMVR was not run, so the shares from bi to rpr may be slightly off\n");
  }
}

void print_references_heading() {
  std::printf(
      "Order counts. (n): not used by this picture, or in the buffer no longer a reference.\n"
      "L: long-term. @n: in layer n. *: not yet output.\n");
}

void print_references(const PictureReferences& picture) {
  const PictureRow& row = picture.row;
  std::printf("\nPOC %d: %s, %s, temporal layer %d, frame %" PRId64 "\n", row.poc, row.type.c_str(),
              row.nal_type.c_str(), row.temporal_id, row.frame);
  if (picture.set) {
    print_list("set", *picture.set, row.layer, picture.set_is_predicted);
  }
  print_list("list 0", picture.lists[0], row.layer, false);
  print_list("list 1", picture.lists[1], row.layer, false);
  std::printf("  buffer %s\n", to_text(picture.buffer, WARPDEC_LISTED_REFERENCE, row.layer).c_str());
}

}  // namespace warpdec::cli
