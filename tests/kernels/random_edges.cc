#include "tests/kernels/random_edges.h"

#include <algorithm>
#include <bit>

namespace warpdec::test {
namespace {

using Unit = TransformUnit;
constexpr int kBothTrees = Unit::kLuma | Unit::kChroma;

// Cuts at these quarters of the width, or of the height.
std::vector<Rectangle> cut(const Rectangle& area, bool across_width, std::initializer_list<int> quarters) {
  std::vector<Rectangle> parts;
  Rectangle rest = area;
  for (const int quarter : quarters) {
    Rectangle part = rest;
    if (across_width) {
      part.right = rest.left = area.left + area.width() * quarter / 4;
    } else {
      part.bottom = rest.top = area.top + area.height() * quarter / 4;
    }
    parts.push_back(part);
  }
  parts.push_back(rest);
  return parts;
}

std::vector<Rectangle> tiles_of(const Rectangle& area, int width, int height) {
  std::vector<Rectangle> tiles;
  for (int y = area.top; y < area.bottom; y += height) {
    for (int x = area.left; x < area.right; x += width)
      tiles.push_back(Rectangle{x, y, x + width, y + height}.within(area));
  }
  return tiles;
}

class EdgeWriter {
 public:
  EdgeWriter(Random& random, PicturePacket& packet, int typical_side)
      : random_(random), packet_(packet), vvc_(packet.parameters.codec == Codec::kVvc), typical_side_(typical_side) {}

  void add_tree(const Rectangle& area, int trees) {
    const FrameFormat& format = packet_.parameters.format;
    if (area.left >= format.width || area.top >= format.height) return;
    const bool crosses_border = area.right > format.width || area.bottom > format.height;
    const int longer = std::max(area.width(), area.height());
    if (!crosses_border && (random_.between(1, 2 * longer) <= typical_side_ || longer <= (vvc_ ? 4 : 8)))
      return add_coding_unit(area, trees);
    if (vvc_ && trees == kBothTrees && longer <= 64 && random_.one_in(longer)) {
      add_tree(area, Unit::kLuma);
      add_tree(area, Unit::kChroma);
      return;
    }
    const bool across_width = area.height() == 4 || (area.width() > 4 && random_.one_in(2));
    const bool ternary = (across_width ? area.width() : area.height()) >= 16 && random_.one_in(3);
    const auto parts = !vvc_ || crosses_border || longer > 64 ? tiles_of(area, longer / 2, longer / 2)
                       : ternary                              ? cut(area, across_width, {1, 3})
                                                              : cut(area, across_width, {2});
    for (const Rectangle& part : parts) add_tree(part, trees);
  }

 private:
  int sometimes(int flag, int one_in) { return random_.one_in(one_in) ? flag : 0; }

  void add_coding_unit(const Rectangle& area, int trees) {
    for (int8_t& qp : qp_)
      qp = static_cast<int8_t>(random_.one_in(16)
                                   ? random_.between(-6 * (packet_.parameters.format.luma_depth - 8), vvc_ ? 63 : 51)
                                   : random_.between(25, 45));
    const int flags = trees | (vvc_ ? 0 : sometimes(Unit::kUnfiltered, 10));
    if (vvc_ && random_.one_in(12)) return add_units(area, flags | Unit::kPalette);
    if (trees == kBothTrees && area.width() * area.height() > 16 && !random_.one_in(5))
      return add_units(area, flags | add_motion(area));
    if (vvc_ && trees != Unit::kChroma && random_.one_in(3)) {
      add_inter(area, InterKind::kBlockCopy);
      return add_units(area, flags | Unit::kBlockCopy);
    }
    add_units(area,
              flags | Unit::kIntra | (vvc_ ? sometimes(Unit::kBdpcmLuma, 3) | sometimes(Unit::kBdpcmChroma, 3) : 0));
  }

  void add_units(const Rectangle& area, int flags) {
    const int side = vvc_ ? random_.pick({32, 64, 64}) : random_.pick({random_.one_in(3) ? 4 : 8, 16, 32, 32});
    std::vector<Rectangle> parts = tiles_of(area, side, side);
    if (vvc_ && parts.size() == 1 && random_.one_in(4)) {  // SBT
      const bool across_width = random_.one_in(2);
      const int size = across_width ? area.width() : area.height();
      if (size >= 8) parts = cut(area, across_width, {size >= 16 ? random_.between(1, 3) : 2});
    }
    for (const Rectangle& part : parts) {
      const int coded = (flags & Unit::kPalette) != 0
                            ? 0
                            : sometimes(Unit::kCodedY, 4) | sometimes(Unit::kCodedCb, 4) | sometimes(Unit::kCodedCr, 4);
      Unit& unit = add_unit(packet_, part, flags | coded);
      unit.x_in_cu = static_cast<uint8_t>(part.left - area.left);
      unit.y_in_cu = static_cast<uint8_t>(part.top - area.top);
      unit.cu_width = static_cast<uint8_t>(area.width());
      unit.cu_height = static_cast<uint8_t>(area.height());
      std::ranges::copy(qp_, unit.qp);
    }
  }

  // Returns the flags that the motion gives to the units.
  int add_motion(const Rectangle& area) {
    const int kind = random_.between(0, 7);
    if (!vvc_ && kind < 4) {
      for (const Rectangle& part : cut(area, kind < 2, {area.width() > 8 ? random_.between(1, 3) : 2}))
        add_inter(part, InterKind::kTranslation);
      return 0;
    }
    if (!vvc_ || kind >= 4 || std::min(area.width(), area.height()) < 8) {
      add_inter(area, InterKind::kTranslation);
      return vvc_ ? sometimes(Unit::kCombined, 10) : 0;
    }
    if (kind == 0 && std::max(area.width(), area.height()) <= 64) {
      InterBlock& block = add_inter(area, InterKind::kGeometric);
      for (int8_t& ref : block.ref) ref = static_cast<int8_t>(random_.between(0, 1));
      block.gpm_partition = static_cast<uint8_t>(random_.between(0, 63));
      block.flags = static_cast<uint8_t>(sometimes(InterBlock::kPartitionsShareList, 2));
      return 0;
    }
    if (kind == 1) {
      for (const Rectangle& part : joined_sub_blocks(area)) add_inter(part, InterKind::kTranslation);
      return Unit::kSubBlockMotion;
    }
    add_inter(area, InterKind::kAffine).extra = packet_.affine.size();
    for (int list = 0; list < 2; ++list) {
      const int slope = random_.pick({20, 250, 400});
      packet_.affine.push_back(
          {random_mv(8 << 7), random_mv(slope), random_mv(slope), static_cast<uint8_t>(sometimes(1, 6)), 0, {}});
    }
    return Unit::kSubBlockMotion;
  }

  // As the parser gives those of SbTMVP: of any height, in the raster order of their corners.
  std::vector<Rectangle> joined_sub_blocks(const Rectangle& area) {
    std::vector<Rectangle> parts;
    for (const Rectangle& column : tiles_of(area, 8 * random_.between(1, 3), area.height())) {
      for (const Rectangle& part : tiles_of(column, column.width(), 8 * random_.between(1, 3))) parts.push_back(part);
    }
    std::ranges::stable_sort(parts, {}, &Rectangle::top);
    return parts;
  }

  Mv random_mv(int range) { return {random_.between(-range, range), random_.between(-range, range)}; }

  InterBlock& add_inter(const Rectangle& area, InterKind kind) {
    InterBlock block = plain_inter_block(area);
    block.kind = kind;
    for (int list = 0; list < 2; ++list) {
      block.ref[list] = static_cast<int8_t>(sometimes(1, 6));
      const Mv mv = random_mv(vvc_ ? 5 : 3);
      block.mv[list] = vvc_ ? mv : Mv{4 * mv.x, 4 * mv.y};
    }
    if (random_.one_in(4)) block.ref[random_.between(0, 1)] = -1;
    if (kind == InterKind::kBlockCopy) block.ref[0] = block.ref[1] = -1;
    return packet_.inter.push_back(block);
  }

  Random& random_;
  PicturePacket& packet_;
  bool vvc_;
  int typical_side_;
  int8_t qp_[3] = {};
};

}  // namespace

Image blocky_image(Random& random, const FrameFormat& format) {
  Image image(format);
  for (int plane = 0; plane < format.planes(); ++plane) {
    const int peak = (1 << format.depth(plane)) - 1;
    const int unit = 1 << (format.depth(plane) - 8);
    for (const Rectangle& region : tiles_of({0, 0, format.plane_width(plane), format.plane_height(plane)}, 56, 40)) {
      const int level = random.pick({0, peak, random.between(0, peak), random.between(0, peak)});
      const int step = unit * random.pick({1, 3, 8, 40});
      const int noise = unit * random.pick({0, 1, 1, 2, 4, 12}) / 2;
      const int side = random.pick({4, 8, 8});
      for (const Rectangle& patch : tiles_of(region, side, side)) {
        const int base = level + random.between(-step, step);
        for (int y = patch.top; y < patch.bottom; ++y) {
          for (int x = patch.left; x < patch.right; ++x) {
            image.at(plane, x, y) = static_cast<uint16_t>(std::clamp(base + random.between(0, noise), 0, peak));
          }
        }
      }
    }
  }
  return image;
}

PicturePacket random_edge_packet(Random& random, const Image& image, Codec codec, int log2_ctu_size, int typical_side) {
  PicturePacket packet = blank_packet(image.format(), codec, log2_ctu_size);
  add_reference(packet, -1);
  add_reference(packet, 1);
  packet.slices[0].deblock = 1;
  EdgeWriter writer(random, packet, typical_side);
  fill_ctus(packet, [&](Ctu& /*ctu*/, const Rectangle& area) {
    writer.add_tree({area.left, area.top, area.left + (1 << log2_ctu_size), area.top + (1 << log2_ctu_size)},
                    kBothTrees);
    add_pcm(packet, image, area);
  });
  return packet;
}

}  // namespace warpdec::test
