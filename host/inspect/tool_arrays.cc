#include <algorithm>

#include "host/inspect/arrays.h"

namespace warpdec {
namespace {

constexpr uint64_t bit(Tool tool, bool used = true) { return used ? uint64_t{1} << static_cast<int>(tool) : 0; }

// PCM shows only in the in-order blocks.
Tool mode_of(const TransformUnit& unit) {
  if ((unit.flags & TransformUnit::kPalette) != 0) return Tool::kPalette;
  if ((unit.flags & TransformUnit::kBlockCopy) != 0) return Tool::kIbc;
  if ((unit.flags & TransformUnit::kIntra) != 0) return Tool::kIntra;
  if ((unit.flags & TransformUnit::kSkipped) != 0) return Tool::kSkip;
  return (unit.flags & TransformUnit::kMerged) != 0 ? Tool::kMerge : Tool::kInter;
}

bool is_luma_pcm(const InOrderBlock& block) {
  return block.kind == InOrderKind::kPcm && (block.flags & InOrderBlock::kChroma) == 0;
}

uint64_t tools_of(const TransformUnit& unit) {
  return bit(mode_of(unit)) | bit(Tool::kSbtmvp, (unit.flags & TransformUnit::kSubBlockMotion) != 0) |
         bit(Tool::kMpm, (unit.flags & TransformUnit::kModeFromList) != 0) |
         bit(Tool::kBdpcm, (unit.flags & TransformUnit::kBdpcmLuma) != 0);
}

uint64_t tools_of(const InterBlock& block, const PicturePacket& packet) {
  if (block.kind == InterKind::kBlockCopy) return 0;
  const bool affine = block.kind == InterKind::kAffine;
  const bool geometric = block.kind == InterKind::kGeometric;
  const bool bi = !geometric && block.ref[0] >= 0 && block.ref[1] >= 0;
  uint64_t tools = bit(Tool::kBi, bi) | bit(Tool::kAffine, affine) | bit(Tool::kGpm, geometric) |
                   bit(Tool::kBdof, (block.flags & InterBlock::kBdof) != 0) |
                   bit(Tool::kDmvr, (block.flags & InterBlock::kDmvr) != 0) |
                   bit(Tool::kBcw, bi && block.bcw_weight != 4) |
                   bit(Tool::kWeighted, (block.flags & InterBlock::kExplicitWeights) != 0);
  for (int list = 0; list < 2; ++list) {
    if (block.ref[list] < 0) continue;
    tools |= bit(Tool::kRpr, packet.parameters.references[block.ref[list]].scaled != 0) |
             bit(Tool::kProf, affine && packet.affine[block.extra + list].optical_flow != 0);
  }
  return tools;
}

uint64_t tools_of(const InOrderBlock& block) {
  if ((block.flags & InOrderBlock::kChroma) != 0) return bit(Tool::kCclm, block.kind == InOrderKind::kLinearModel);
  if (block.kind == InOrderKind::kCombined) return bit(Tool::kCiip1) << (block.mode - 1);
  return bit(Tool::kMip, block.kind == InOrderKind::kMatrix) | bit(Tool::kPcm, block.kind == InOrderKind::kPcm) |
         bit(Tool::kIsp, (block.flags & InOrderBlock::kSubPartition) != 0) | bit(Tool::kMrl, block.ref_line != 0);
}

uint64_t tools_of(const TransformBlock& block, Codec codec) {
  if (block.count == 0) return 0;
  const uint64_t colour = bit(Tool::kAct, (block.flags & TransformBlock::kColourTransform) != 0);
  if (block.plane != 0) return colour | bit(Tool::kJccr, block.joint_chroma != 0);
  const auto is_other_basis = [](Transform basis) { return basis == Transform::kDst7 || basis == Transform::kDct8; };
  return colour | bit(Tool::kResidual) | bit(Tool::kLfnst, block.lfnst != 0) |
         bit(Tool::kMts, codec == Codec::kVvc && (is_other_basis(block.horizontal) || is_other_basis(block.vertical))) |
         bit(Tool::kTransformSkip, block.horizontal == Transform::kSkip) |
         bit(Tool::kLossless, block.horizontal == Transform::kBypass);
}

uint64_t tools_of(const Ctu& ctu, const PicturePacket& packet) {
  const auto is_on = [](uint8_t filter) { return filter != CtuAlf::kOff; };
  const auto has_offsets = [](const SaoParameters& sao) { return sao.type != SaoParameters::kOff; };
  return bit(Tool::kLmcs, packet.slices[ctu.slice].lmcs != 0) |
         bit(Tool::kSao, std::ranges::any_of(ctu.sao, has_offsets)) |
         bit(Tool::kAlf, is_on(ctu.alf.luma) || std::ranges::any_of(ctu.alf.chroma, is_on)) |
         bit(Tool::kCcalf, std::ranges::any_of(ctu.alf.cross, is_on));
}

// A unit says only that it is intra, or has sub-block motion. Its blocks say whether that is PCM, or affine.
void narrow_down(CellGrid<uint64_t>& grid, const LumaArea& area, Tool general) {
  grid.for_each(area, [general](uint64_t& cell, int /*x*/, int /*y*/) { cell &= ~bit(general); });
}

}  // namespace

void fill_modes(const Inspection& picture, std::span<Tool> cells) {
  const FrameFormat& format = picture.blocks.parameters.format;
  CellGrid grid(format, cells);
  for (const TransformUnit& unit : picture.blocks.units) {
    if ((unit.flags & TransformUnit::kLuma) != 0) grid.fill(area_of(unit), mode_of(unit));
  }
  for (const InOrderBlock& block : picture.blocks.in_order) {
    if (is_luma_pcm(block)) grid.fill(area_of(block, format, 0), Tool::kPcm);
  }
}

void fill_tools(const Inspection& picture, std::span<uint64_t> cells) {
  const PicturePacket& packet = picture.blocks;
  const FrameFormat& format = packet.parameters.format;
  CellGrid grid(format, cells);
  for (const Ctu& ctu : packet.ctus) {
    const uint64_t filters = tools_of(ctu, packet);
    for (uint32_t index = ctu.units.begin; index < ctu.units.end; ++index) {
      const TransformUnit& unit = packet.units[index];
      if ((unit.flags & TransformUnit::kLuma) != 0) grid.fill(area_of(unit), filters | tools_of(unit));
    }
  }
  for (const InterBlock& block : packet.inter) {
    grid.set_bits(area_of(block), tools_of(block, packet));
    if (block.kind == InterKind::kAffine) narrow_down(grid, area_of(block), Tool::kSbtmvp);
  }
  for (const InOrderBlock& block : packet.in_order) {
    const LumaArea area = area_of(block, format, (block.flags & InOrderBlock::kChroma) != 0 ? 1 : 0);
    grid.set_bits(area, tools_of(block));
    if (is_luma_pcm(block)) narrow_down(grid, area, Tool::kIntra);
  }
  for (const TransformBlock& block : packet.transforms) {
    grid.set_bits(area_of(block, format, block.plane), tools_of(block, packet.parameters.codec));
  }
}

}  // namespace warpdec
