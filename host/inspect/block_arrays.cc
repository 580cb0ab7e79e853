#include <vector>

#include "host/inspect/arrays.h"
#include "host/wavefront_plan.h"

namespace warpdec {
namespace {

// `kinds` is a set of EdgeKind.
void outline(CellGrid<uint8_t>& grid, const LumaArea& area, uint8_t kinds) {
  grid.set_bits({area.x, area.y, kCellSide, area.height}, kinds);
  grid.set_bits({area.x, area.y, area.width, kCellSide}, kinds << 1);
}

void outline_hevc_predictions(CellGrid<uint8_t>& grid, const PicturePacket& packet) {
  for (const InterBlock& block : packet.inter) outline(grid, area_of(block), kPredictionEdge);
  for (const InOrderBlock& block : packet.in_order) {
    if (block.kind != InOrderKind::kIntra || (block.flags & InOrderBlock::kChroma) != 0) continue;
    const int side = 1 << block.parent.log2_width;
    if (((block.x | block.y) & (side - 1)) == 0) outline(grid, {block.x, block.y, side, side}, kPredictionEdge);
  }
}

}  // namespace

void fill_qp(const Inspection& picture, std::span<int8_t> cells) {
  CellGrid grid(picture.blocks.parameters.format, cells);
  for (const TransformUnit& unit : picture.blocks.units) {
    if ((unit.flags & TransformUnit::kLuma) != 0) grid.fill(area_of(unit), unit.qp[0]);
  }
}

void fill_edges(const Inspection& picture, std::span<uint8_t> cells) {
  const PicturePacket& packet = picture.blocks;
  CellGrid grid(packet.parameters.format, cells);
  for (const TransformUnit& unit : packet.units) {
    if ((unit.flags & TransformUnit::kLuma) == 0) continue;
    outline(grid, area_of(unit), kTransformEdge);
    if (unit.x_in_cu == 0 && unit.y_in_cu == 0) {
      outline(grid, {unit.x, unit.y, unit.cu_width, unit.cu_height}, kCodingEdge | kPredictionEdge);
    }
  }
  if (packet.parameters.codec == Codec::kHevc) outline_hevc_predictions(grid, packet);
}

void fill_wavefront(const Inspection& picture, std::span<int32_t> cells) {
  // Only a GPU's packets come with a plan.
  PicturePacket packet;
  copy_blocks(picture.blocks, packet);
  plan_wavefront(packet);
  const std::vector<int> starts = earliest_starts(packet.view());
  CellGrid grid(packet.parameters.format, cells);
  for (uint32_t address = 0; address < packet.ctus.size(); ++address) {
    // Backwards, so that a cell with several blocks keeps the first.
    const Range range = packet.ctus[address].in_order;
    for (uint32_t index = range.end; index-- > range.begin;) {
      const InOrderBlock& block = packet.in_order[index];
      if ((block.flags & InOrderBlock::kChroma) != 0) continue;
      grid.fill(area_of(block, packet.parameters.format, 0), 1 + starts[address] + block.level);
    }
  }
}

}  // namespace warpdec
