#include "tests/kernels/inter_packets.h"

#include <algorithm>
#include <bit>

namespace warpdec::test {
namespace {

constexpr int kReferences = 3;

int random_component(Random& random) {
  switch (random.between(0, 11)) {
    case 0: return random.pick({kMvMin, kMvMax, random.between(kMvMin, kMvMax)});
    case 1: return random.between(-3000, 3000);
    case 2:
    case 3:
    case 4: return 16 * random.between(-6, 6);
    case 5: return 8 * random.between(-12, 12);
    default: return random.between(-200, 200);
  }
}

Mv random_mv(Random& random) { return {random_component(random), random_component(random)}; }

AffineModel random_model(Random& random, bool allows_flow) {
  const int spread = random.pick({16, 40, 40, 300, 2000, 60000});
  const auto slope = [&] { return Mv{random.between(-spread, spread), random.between(-spread, spread)}; };
  const Mv origin = random_mv(random);
  AffineModel model{{origin.x * 128, origin.y * 128}, slope(), slope(), 0, 0, {}};
  model.fallback = random.one_in(8) ? 1 : 0;
  model.optical_flow = allows_flow && !random.one_in(3) ? 1 : 0;
  return model;
}

void randomise_weighting(Random& random, InterBlock& block) {
  if (random.one_in(2)) {
    block.flags |= InterBlock::kExplicitWeights;
    for (uint8_t& index : block.ref_idx) index = static_cast<uint8_t>(random.between(0, 15));
  } else if (block.ref[0] >= 0 && block.ref[1] >= 0) {
    block.bcw_weight = static_cast<int8_t>(random.pick({-2, 3, 5, 10}));
  }
}

void add_weights(Random& random, PicturePacket& packet, SliceParameters& slice) {
  slice.first_weight = packet.weights.size();
  for (uint8_t& log2 : slice.log2_weight_denominator) log2 = static_cast<uint8_t>(random.between(0, 7));
  for (int i = 0; i < 32; ++i) {
    Weight& entry = packet.weights.push_back({});
    const bool mild = random.one_in(2);
    for (int plane = 0; plane < 3; ++plane) {
      const int unit = 1 << slice.log2_weight_denominator[plane == 0 ? 0 : 1];
      const int reach = 1 << (packet.parameters.format.depth(plane) - (mild ? 4 : 1));
      entry.weight[plane] = unit + (mild ? random.between(-unit / 4, unit / 4) : random.between(-128, 127));
      entry.offset[plane] = random.between(-reach, reach - 1);
    }
  }
}

// The vectors nearly agree, so that with similar references the search ends in every way that it can.
void make_refined(Random& random, InterTool tool, InterBlock& block) {
  block.flags |= tool == InterTool::kBdof ? InterBlock::kBdof : InterBlock::kDmvr;
  if (random.one_in(2)) block.flags |= InterBlock::kBdof;
  block.ref[0] = 0;
  block.ref[1] = static_cast<int8_t>(random.pick({0, 1, 1, 2}));
  if (random.one_in(6)) return;
  const int reach = random.pick({2, 16, 70});
  block.mv[1] = {std::clamp(block.mv[0].x + random.between(-reach, reach), kMvMin, kMvMax),
                 std::clamp(block.mv[0].y + random.between(-reach, reach), kMvMin, kMvMax)};
}

InterBlock random_block(Random& random, PicturePacket& packet, const Rectangle& area, InterTool tool, bool scaled) {
  InterBlock block = plain_inter_block(area);
  for (int list = 0; list < 2; ++list) {
    block.ref[list] = static_cast<int8_t>(random.between(0, kReferences - 1));
    block.mv[list] = random_mv(random);
  }
  if (random.one_in(6)) {
    for (Mv& mv : block.mv) mv = {mv.x & -32, mv.y & -32};
  }
  if (random.one_in(6)) block.mv[1] = block.mv[0];
  const bool regular = std::min(area.width(), area.height()) >= 8 &&
                       std::has_single_bit(static_cast<unsigned>(area.width() * area.height()));
  if (tool == InterTool::kGeometric && regular && std::max(area.width(), area.height()) <= 64) {
    block.kind = InterKind::kGeometric;
    block.gpm_partition = static_cast<uint8_t>(random.between(0, 63));
    return block;
  }
  if (random.one_in(3)) block.ref[random.between(0, 1)] = -1;
  if (tool == InterTool::kAffine && regular) {
    block.kind = InterKind::kAffine;
    block.extra = packet.affine.size();
    for (const int8_t ref : block.ref) packet.affine.push_back(random_model(random, !scaled || ref == 0));
    if (random.one_in(4)) randomise_weighting(random, block);
    return block;
  }
  if (random.one_in(4)) block.flags |= InterBlock::kHalfSampleFilter;
  if (tool == InterTool::kWeights) randomise_weighting(random, block);
  if ((tool == InterTool::kBdof || tool == InterTool::kDmvr) && regular && area.width() * area.height() >= 128) {
    make_refined(random, tool, block);
  }
  return block;
}

// Sometimes in two unequal parts, like HEVC's asymmetric partitions.
std::vector<Rectangle> random_parts(Random& random, const Rectangle& area) {
  Rectangle first = area;
  Rectangle second = area;
  if (area.width() >= 16 && random.one_in(12)) {
    first.right = second.left = area.left + area.width() / 4 * random.pick({1, 3});
  } else if (area.height() >= 16 && random.one_in(12)) {
    first.bottom = second.top = area.top + area.height() / 4 * random.pick({1, 3});
  } else {
    return {area};
  }
  return {first, second};
}

Image with_noise(Random& random, Image image) {
  const FrameFormat& format = image.format();
  for (int plane = 0; plane < format.planes(); ++plane) {
    const int reach = 1 << (format.depth(plane) - 8);
    for (int y = 0; y < format.plane_height(plane); ++y) {
      for (int x = 0; x < format.plane_width(plane); ++x) {
        uint16_t& sample = image.at(plane, x, y);
        sample = static_cast<uint16_t>(std::clamp(sample + random.between(-reach, reach), 0, 256 * reach - 1));
      }
    }
  }
  return image;
}

FrameFormat scale_reference(Random& random, const FrameFormat& format, ReferenceParameters& reference) {
  FrameFormat scaled = format;
  scaled.width = reference.width = 8 * random.between(format.width / 32 + 1, format.width / 4);
  scaled.height = reference.height = 8 * random.between(format.height / 32 + 1, format.height / 4);
  reference.scale_x = random.one_in(4) ? 1 << 14 : (scaled.width << 14) / format.width;
  reference.scale_y = random.one_in(4) ? 1 << 15 : (scaled.height << 14) / format.height;
  reference.window_left = 2 * random.between(-8, 8);
  reference.window_top = 2 * random.between(-8, 8);
  reference.scaled = static_cast<uint8_t>(random.between(1, 2));
  return scaled;
}

void add_references(Random& random, InterCase& result, bool scaled) {
  const FrameFormat& format = result.packet.parameters.format;
  for (int i = 0; i < kReferences; ++i) {
    ReferenceParameters& reference = add_reference(result.packet, i + 1);
    if (scaled && i > 0) {
      result.references.push_back(random_image(random, scale_reference(random, format, reference)));
    } else if (i == 1) {
      result.references.push_back(with_noise(random, result.references[0]));
    } else {
      result.references.push_back(random_image(random, format, i == 0 ? Texture::kMixed : Texture::kExtremes));
    }
  }
}

void randomise_picture(Random& random, PicturePacket& packet) {
  PictureParameters& parameters = packet.parameters;
  const FrameFormat& format = parameters.format;
  SliceParameters& slice = packet.slices[0];
  add_weights(random, packet, slice);
  parameters.window_left = 2 * random.between(-8, 8);
  parameters.window_top = 2 * random.between(-8, 8);
  parameters.chroma_collocated_x = format.chroma != ChromaFormat::k420 || random.one_in(2) ? 1 : 0;
  parameters.chroma_collocated_y = format.chroma != ChromaFormat::k420 || random.one_in(2) ? 1 : 0;
  if (random.one_in(2)) {
    parameters.lmcs = random_lmcs(random, format.luma_depth);
    slice.lmcs = 1;
  }
  if (random.one_in(4)) parameters.wraparound = format.width - 8 * random.between(0, 3);
  if (random.one_in(4)) {
    slice.clamps_to_subpicture = 1;
    slice.clamp_top = 32;
    slice.clamp_bottom = static_cast<uint16_t>(format.height - 8);
    if (parameters.wraparound == 0) {
      slice.clamp_left = 32;
      slice.clamp_right = static_cast<uint16_t>(format.width - 16);
    }
  }
}

}  // namespace

void add_inter_block(PicturePacket& packet, InterBlock block) {
  if ((block.flags & InterBlock::kDmvr) != 0) {
    block.extra = packet.parameters.dmvr_offsets;
    packet.parameters.dmvr_offsets += ((block.width + 15) / 16) * ((block.height + 15) / 16);
  }
  packet.inter.push_back(block);
}

InterCase random_inter_case(Random& random, const FrameFormat& format, const std::vector<InterTool>& tools,
                            bool scaled) {
  InterCase result{blank_packet(format, Codec::kVvc, 7), {}};
  PicturePacket& packet = result.packet;
  add_references(random, result, scaled);
  randomise_picture(random, packet);
  fill_ctus(packet, [&](Ctu& /*ctu*/, const Rectangle& ctu_area) {
    const bool whole = ctu_area.width() == 128 && ctu_area.height() == 128 && random.one_in(4);
    for (const Rectangle& area :
         whole ? std::vector{ctu_area} : random_partition(random, ctu_area, random.pick({4, 8, 8}), 128)) {
      for (const Rectangle& part : random_parts(random, area)) {
        const InterTool tool = tools[random.between(0, static_cast<int>(tools.size()) - 1)];
        add_inter_block(packet, random_block(random, packet, part, tool, scaled));
      }
    }
    for (const Rectangle& unit : random_partition(random, ctu_area, 8, 64)) {
      add_unit(packet, unit, TransformUnit::kLuma | TransformUnit::kChroma);
    }
  });
  return result;
}

}  // namespace warpdec::test
