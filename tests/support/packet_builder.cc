#include "tests/support/packet_builder.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "kernels/sao/sao.h"

namespace warpdec::test {
namespace {

// Splits first where a side is too long or no power of two, and further while split_again(block) says so.
template <typename SplitAgain>
void cut(const Rectangle& area, int max_side, const SplitAgain& split_again, std::vector<Rectangle>& blocks) {
  if (area.empty()) return;
  const auto is_valid = [&](int side) { return side <= max_side && std::has_single_bit(static_cast<unsigned>(side)); };
  const int half = static_cast<int>(std::bit_ceil(static_cast<unsigned>(std::max(area.width(), area.height())))) / 2;
  // The width and height of the first part.
  const auto [width, height] =
      is_valid(area.width()) && is_valid(area.height()) ? split_again(area) : std::pair{half, half};
  if (width >= area.width() && height >= area.height()) {
    blocks.push_back(area);
    return;
  }
  for (int y = area.top; y < area.bottom; y += height) {
    for (int x = area.left; x < area.right; x += width) {
      cut(area.within({x, y, x + width, y + height}), max_side, split_again, blocks);
    }
  }
}

std::vector<Rectangle> largest_squares(const Rectangle& area, int max_side) {
  std::vector<Rectangle> blocks;
  const auto to_squares = [](const Rectangle& block) {
    const int side = std::min(block.width(), block.height());
    return std::pair{side, side};
  };
  cut(area, max_side, to_squares, blocks);
  return blocks;
}

void add_pcm_block(PicturePacket& packet, const Image& image, const Rectangle& area, bool chroma) {
  InOrderBlock block = plain_in_order_block(area, chroma ? 1 : 0);
  block.kind = InOrderKind::kPcm;
  block.first_word = packet.words.size();
  packet.in_order.push_back(block);
  for (int plane = chroma ? 1 : 0; plane <= (chroma ? 2 : 0); ++plane) {
    for (int y = area.top; y < area.bottom; ++y) {
      for (int x = area.left; x < area.right; x += 2) {
        packet.words.push_back(image.at(plane, x, y) | uint32_t{image.at(plane, x + 1, y)} << 16);
      }
    }
  }
}

uint8_t existing_neighbours(const PictureParameters& parameters, int column, int row) {
  const Rectangle grid = {0, 0, parameters.ctu_columns, parameters.ctu_rows};
  int bits = 0;
  for (int y = -1; y <= 1; ++y) {
    for (int x = -1; x <= 1; ++x) bits |= grid.contains(column + x, row + y) ? neighbour_bit(x, y) : 0;
  }
  return static_cast<uint8_t>(bits);
}

}  // namespace

PicturePacket blank_packet(const FrameFormat& format, Codec codec, int log2_ctu_size) {
  PicturePacket packet;
  PictureParameters& parameters = packet.parameters;
  parameters.format = format;
  parameters.codec = codec;
  parameters.log2_ctu_size = static_cast<uint8_t>(log2_ctu_size);
  parameters.ctu_columns = static_cast<uint16_t>(((format.width - 1) >> log2_ctu_size) + 1);
  parameters.ctu_rows = static_cast<uint16_t>(((format.height - 1) >> log2_ctu_size) + 1);
  parameters.log2_transform_range = 15;
  parameters.joint_chroma_sign = 1;

  SliceParameters slice{};
  slice.clamp_right = static_cast<uint16_t>(format.width);
  slice.clamp_bottom = static_cast<uint16_t>(format.height);
  packet.slices.push_back(slice);

  for (int row = 0; row < parameters.ctu_rows; ++row) {
    for (int column = 0; column < parameters.ctu_columns; ++column) {
      Ctu ctu{};
      ctu.filter_across = existing_neighbours(parameters, column, row);
      ctu.alf = {CtuAlf::kOff, {CtuAlf::kOff, CtuAlf::kOff}, {CtuAlf::kOff, CtuAlf::kOff}, 0, {}};
      packet.ctus.push_back(ctu);
    }
  }
  return packet;
}

void fill_ctus(PicturePacket& packet, const std::function<void(Ctu&, const Rectangle&)>& fill) {
  const int columns = packet.parameters.ctu_columns;
  for (int index = 0; index < static_cast<int>(packet.ctus.size()); ++index) {
    Ctu& ctu = packet.ctus[index];
    ctu.units.begin = packet.units.size();
    ctu.inter.begin = packet.inter.size();
    ctu.transforms.begin = packet.transforms.size();
    ctu.in_order.begin = packet.in_order.size();
    fill(ctu, ctu_rectangle(packet.parameters, index % columns, index / columns));
    ctu.units.end = packet.units.size();
    ctu.inter.end = packet.inter.size();
    ctu.transforms.end = packet.transforms.size();
    ctu.in_order.end = packet.in_order.size();
  }
}

std::vector<Rectangle> random_partition(Random& random, const Rectangle& area, int min_side, int max_side,
                                        bool square) {
  const auto split_again = [&](const Rectangle& block) {
    int width = block.width();
    int height = block.height();
    if (square && width != height) return std::pair{std::min(width, height), std::min(width, height)};
    // Large blocks split more often, so that all sizes cover a like share of the picture.
    if (random.one_in(width * height >= 1024 ? 4 : 2)) return std::pair{width, height};
    const int sides = square ? 3 : random.between(1, 3);
    if ((sides & 1) != 0) width = std::max(min_side, width / 2);
    if ((sides & 2) != 0) height = std::max(min_side, height / 2);
    return std::pair{width, height};
  };
  std::vector<Rectangle> blocks;
  cut(area, max_side, split_again, blocks);
  return blocks;
}

InterBlock plain_inter_block(const Rectangle& area) {
  InterBlock block{};
  block.x = static_cast<uint16_t>(area.left);
  block.y = static_cast<uint16_t>(area.top);
  block.width = static_cast<uint8_t>(area.width());
  block.height = static_cast<uint8_t>(area.height());
  block.ref[1] = 1;
  block.bcw_weight = 4;
  return block;
}

InOrderBlock plain_in_order_block(const Rectangle& area, int plane) {
  InOrderBlock block{};
  block.x = static_cast<uint16_t>(area.left);
  block.y = static_cast<uint16_t>(area.top);
  block.log2_width = static_cast<uint8_t>(floor_log2(area.width()));
  block.log2_height = static_cast<uint8_t>(floor_log2(area.height()));
  block.flags = plane != 0 ? InOrderBlock::kChroma : 0;
  block.residual[0] = block.residual[1] = InOrderBlock::kNoResidual;
  return block;
}

void add_pcm(PicturePacket& packet, const Image& image, const Rectangle& area) {
  for (const Rectangle& block : largest_squares(area, 32)) {
    add_pcm_block(packet, image, block, false);
    if (image.format().planes() > 1) add_pcm_block(packet, image, block.in_plane(image.format(), 1), true);
  }
}

TransformUnit& add_unit(PicturePacket& packet, const Rectangle& area, int flags) {
  TransformUnit unit{};
  unit.x = static_cast<uint16_t>(area.left);
  unit.y = static_cast<uint16_t>(area.top);
  unit.width = unit.cu_width = static_cast<uint8_t>(area.width());
  unit.height = unit.cu_height = static_cast<uint8_t>(area.height());
  unit.flags = static_cast<uint16_t>(flags);
  std::ranges::fill(unit.qp, 30);
  return packet.units.push_back(unit);
}

ReferenceParameters& add_reference(PicturePacket& packet, int poc) {
  PictureParameters& parameters = packet.parameters;
  return parameters.references[parameters.reference_count++] = {
             parameters.format.width, parameters.format.height, 1 << 14, 1 << 14, 0, 0, poc, 0, {}};
}

LmcsParameters random_lmcs(Random& random, int depth) {
  const int span = 1 << (depth - 4);
  LmcsParameters lmcs{};
  lmcs.min_bin = random.between(0, 2);
  lmcs.max_bin = random.between(13, 15);
  for (int bin = 0; bin < 16; ++bin) {
    int words = 0;
    if (bin >= lmcs.min_bin && bin <= lmcs.max_bin) {
      // No bin is narrower than half a span, as the standard's rule on pivots nearly demands.
      const int room = (1 << depth) - 1 - lmcs.pivot[bin] - (lmcs.max_bin - bin) * span / 2;
      words = std::min(room, random.between(span / 2, random.one_in(16) ? 8 * span - 1 : 3 * span / 2));
    }
    lmcs.pivot[bin + 1] = lmcs.pivot[bin] + words;
    lmcs.scale[bin] = (words * 2048 + span / 2) >> (depth - 4);
    lmcs.inverse_scale[bin] = words == 0 ? 0 : span * 2048 / words;
    lmcs.chroma_scale[bin] = words == 0 ? 2048 : span * 2048 / (words + random.between(-6, 7));
  }
  return lmcs;
}

PicturePacket pcm_packet(const Image& image, Codec codec, int log2_ctu_size) {
  PicturePacket packet = blank_packet(image.format(), codec, log2_ctu_size);
  fill_ctus(packet, [&](Ctu& /*ctu*/, const Rectangle& area) {
    for (const Rectangle& block : largest_squares(area, 32)) {
      add_pcm(packet, image, block);
      add_unit(packet, block);
    }
  });
  return packet;
}

}  // namespace warpdec::test
