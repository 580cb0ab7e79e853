#include "tests/device/cuda/tool_census.h"

#include <algorithm>

namespace warpdec::test {
namespace {

using Census = std::map<std::string, bool>;

// Whether `condition` holds for some `x` of the list.
#define ANY(list, condition) std::any_of(list.begin(), list.end(), [&](const auto& x) { return (condition) != 0; })

Census formats(const PictureParameters& picture) {
  const FrameFormat& format = picture.format;
  const bool vvc = picture.codec == Codec::kVvc;
  return {
      {"VVC 4:0:0", vvc && format.chroma == ChromaFormat::k400},
      {"VVC 4:2:0", vvc && format.chroma == ChromaFormat::k420},
      {"VVC 4:2:2", vvc && format.chroma == ChromaFormat::k422},
      {"VVC 4:4:4", vvc && format.chroma == ChromaFormat::k444},
      {"VVC 8 bits", vvc && format.luma_depth == 8},
      {"VVC 10 bits", vvc && format.luma_depth == 10},
      {"VVC 12 bits", vvc && format.luma_depth == 12},
      {"VVC 16 bits", vvc && format.luma_depth == 16},
      {"VVC extended precision", vvc && picture.extended_precision != 0},
      {"HEVC 4:0:0", !vvc && format.chroma == ChromaFormat::k400},
      {"HEVC 4:2:0", !vvc && format.chroma == ChromaFormat::k420},
      {"HEVC 4:2:2", !vvc && format.chroma == ChromaFormat::k422},
      {"HEVC 4:4:4", !vvc && format.chroma == ChromaFormat::k444},
      {"HEVC 8 bits", !vvc && format.luma_depth == 8},
      {"HEVC 10 bits", !vvc && format.luma_depth == 10},
      {"HEVC 12 bits", !vvc && format.luma_depth == 12},
      {"HEVC 16 bits", !vvc && format.luma_depth == 16},
      {"HEVC unequal depths", format.planes() == 3 && format.luma_depth != format.chroma_depth},
      {"HEVC extended precision", !vvc && picture.extended_precision != 0},
  };
}

Census residual_tools(const PicturePacket& packet) {
  using Block = TransformBlock;
  const auto& blocks = packet.transforms;
  const bool vvc = packet.parameters.codec == Codec::kVvc;
  return {
      {"64-point DCT-II", ANY(blocks, x.log2_width == 6)},
      {"VVC DST-VII", vvc && ANY(blocks, x.horizontal == Transform::kDst7)},
      {"HEVC DST-VII", !vvc && ANY(blocks, x.horizontal == Transform::kDst7)},
      {"DCT-VIII", ANY(blocks, x.horizontal == Transform::kDct8)},
      {"VVC transform skip", vvc && ANY(blocks, x.horizontal == Transform::kSkip)},
      {"HEVC transform skip", !vvc && ANY(blocks, x.horizontal == Transform::kSkip)},
      {"transform bypass", ANY(blocks, x.horizontal == Transform::kBypass)},
      {"LFNST", ANY(blocks, x.lfnst)},
      {"dependent quantisation", ANY(blocks, x.flags & Block::kDependentQuantisation)},
      {"VVC scaling lists", vvc && ANY(blocks, x.matrix != Block::kFlatMatrix)},
      {"HEVC scaling lists", !vvc && ANY(blocks, x.matrix != Block::kFlatMatrix)},
      {"VVC BDPCM", vvc && ANY(blocks, x.flags & (Block::kSumAlongRows | Block::kSumDownColumns))},
      {"HEVC RDPCM", !vvc && ANY(blocks, x.flags & (Block::kSumAlongRows | Block::kSumDownColumns))},
      {"HEVC residual rotation", ANY(blocks, x.flags & Block::kRotate)},
      {"HEVC cross-component prediction", ANY(blocks, x.flags & Block::kCrossComponent)},
      {"JCCR", ANY(blocks, x.joint_chroma)},
      {"ACT", ANY(blocks, x.flags & Block::kColourTransform)},
      {"SBT", vvc && ANY(packet.units, !(x.flags & TransformUnit::kIntra) && x.width < x.cu_width && x.cu_width <= 32)},
  };
}

Census inter_tools(const PicturePacket& packet) {
  const auto& blocks = packet.inter;
  const PictureParameters& picture = packet.parameters;
  const bool vvc = picture.codec == Codec::kVvc;
  const auto scaled = [&](int ref) { return ref >= 0 && picture.references[ref].scaled != 0; };
  return {
      {"VVC bi-prediction", vvc && ANY(blocks, x.ref[0] >= 0 && x.ref[1] >= 0)},
      {"HEVC bi-prediction", !vvc && ANY(blocks, x.ref[0] >= 0 && x.ref[1] >= 0)},
      {"HEVC asymmetric partitions", !vvc && ANY(blocks, x.width % 3 == 0)},
      {"BDOF", ANY(blocks, x.flags & InterBlock::kBdof)},
      {"DMVR", ANY(blocks, x.flags & InterBlock::kDmvr)},
      {"half-sample filter", ANY(blocks, x.flags & InterBlock::kHalfSampleFilter)},
      {"VVC weighted prediction", vvc && ANY(blocks, x.flags & InterBlock::kExplicitWeights)},
      {"HEVC weighted prediction", !vvc && ANY(blocks, x.flags & InterBlock::kExplicitWeights)},
      {"BCW", ANY(blocks, x.kind == InterKind::kTranslation && x.ref[0] >= 0 && x.ref[1] >= 0 && x.bcw_weight != 4)},
      {"affine", ANY(blocks, x.kind == InterKind::kAffine)},
      {"PROF", ANY(blocks, x.kind == InterKind::kAffine && x.ref[0] >= 0 && packet.affine[x.extra].optical_flow != 0)},
      {"GPM", ANY(blocks, x.kind == InterKind::kGeometric)},
      {"scaled references", ANY(blocks, x.kind != InterKind::kBlockCopy && (scaled(x.ref[0]) || scaled(x.ref[1])))},
      {"wraparound", picture.wraparound != 0 && !blocks.empty()},
      {"subpictures", !blocks.empty() && ANY(packet.slices, x.clamps_to_subpicture)},
  };
}

Census in_order_tools(const PicturePacket& packet) {
  const auto& blocks = packet.in_order;
  const auto has = [&](InOrderKind kind) { return ANY(blocks, x.kind == kind); };
  return {
      {"wide angles", ANY(blocks, x.kind == InOrderKind::kIntra && (x.mode < 0 || x.mode > 66))},
      {"MRL", ANY(blocks, x.ref_line)},
      {"ISP", ANY(blocks, x.flags & InOrderBlock::kSubPartition)},
      {"LMCS chroma scaling", ANY(blocks, x.flags & InOrderBlock::kScaleResidual)},
      {"HEVC strong smoothing", packet.parameters.strong_intra_smoothing != 0 && ANY(blocks, x.log2_width == 5)},
      {"MIP", has(InOrderKind::kMatrix)},
      {"CCLM", has(InOrderKind::kLinearModel)},
      {"CIIP", has(InOrderKind::kCombined)},
      {"IBC", has(InOrderKind::kBlockCopy)},
      {"palette", has(InOrderKind::kPalette)},
      {"PCM", has(InOrderKind::kPcm)},
  };
}

Census filters(const PicturePacket& packet) {
  const PictureParameters& picture = packet.parameters;
  const bool deblocks = ANY(packet.slices, x.deblock);
  const auto& ctus = packet.ctus;
  return {
      {"LMCS", ANY(packet.slices, x.lmcs)},
      {"VVC deblocking", deblocks && picture.codec == Codec::kVvc},
      {"HEVC deblocking", deblocks && picture.codec == Codec::kHevc},
      {"HEVC unfiltered blocks", deblocks && ANY(packet.units, x.flags & TransformUnit::kUnfiltered)},
      {"luma-adaptive deblocking", deblocks && picture.ladf.intervals > 0},
      {"virtual boundaries", picture.virtual_columns + picture.virtual_rows > 0},
      {"closed slice or tile edges",
       ANY(ctus, (&x - ctus.data()) >= picture.ctu_columns && !(x.filter_across & Ctu::kAbove))},
      {"SAO bands", ANY(ctus, x.sao[0].type == SaoParameters::kBand)},
      {"SAO edges", ANY(ctus, x.sao[0].type == SaoParameters::kEdge)},
      {"ALF fixed filters", ANY(ctus, x.alf.luma < 16)},
      {"ALF coded filters", ANY(ctus, x.alf.luma >= 16 && x.alf.luma != CtuAlf::kOff)},
      {"chroma ALF", ANY(ctus, x.alf.chroma[0] != CtuAlf::kOff)},
      {"CC-ALF", ANY(ctus, x.alf.cross[0] != CtuAlf::kOff)},
  };
}

}  // namespace

Census tool_census(const PicturePacket& packet) {
  Census census = formats(packet.parameters);
  for (const auto count : {residual_tools, inter_tools, in_order_tools, filters}) census.merge(count(packet));
  return census;
}

}  // namespace warpdec::test
