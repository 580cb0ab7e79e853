#include "tests/kernels/random_residuals.h"

#include <algorithm>
#include <bit>

namespace warpdec::test {
namespace {

constexpr int kMatrices = 3;

class ResidualWriter {
 public:
  ResidualWriter(Random& random, PicturePacket& packet)
      : random_(random),
        packet_(packet),
        format_(packet.parameters.format),
        vvc_(packet.parameters.codec == Codec::kVvc) {}

  void fill_ctu(const Rectangle& ctu) {
    first_block_ = packet_.transforms.size();
    add_unit(packet_, ctu, TransformUnit::kLuma | TransformUnit::kChroma);
    packet_.inter.push_back(plain_inter_block(ctu)).ref[1] = -1;
    for (const Rectangle& area : random_partition(random_, ctu, 4, vvc_ ? 64 : 32, !vvc_)) {
      deferred_ = random_.one_in(2);
      if (format_.chroma == ChromaFormat::k444 && std::max(area.width(), area.height()) <= 32 && random_.one_in(2)) {
        add_triple(area);
        continue;
      }
      add_luma(area);
      if (format_.planes() > 1) add_chroma(area.in_plane(format_, 1));
    }
  }

 private:
  // Whole, or in ISP's thin slices.
  void add_luma(const Rectangle& area) {
    int width = area.width();
    int height = area.height();
    if (vvc_ && random_.one_in(5)) {
      int& side = random_.one_in(2) ? width : height;
      side = std::max(random_.between(1, 2), 16 * side / (width * height));
    }
    for (int y = area.top; y < area.bottom; y += height) {
      for (int x = area.left; x < area.right; x += width) {
        const Rectangle part{x, y, x + width, y + height};
        const uint16_t index = add_block(part, 0, 0, 0);
        add_in_order(part, 0, index, InOrderBlock::kNoResidual);
      }
    }
  }

  void add_chroma(const Rectangle& area) {
    if (!vvc_ && area.width() < 4) return;
    const int step = vvc_ ? area.height() : area.width();
    for (int y = area.top; y < area.bottom; y += step) {
      const Rectangle part{area.left, y, area.right, y + step};
      const int joint = random_joint_mode();
      const uint16_t cb = add_block(part, 1, 0, joint);
      add_in_order(part, 1, cb, joint != 0 ? cb : add_block(part, 2, 0, 0));
    }
  }

  void add_triple(const Rectangle& area) {
    const int flags = vvc_ ? TransformBlock::kColourTransform : TransformBlock::kCrossComponent;
    const int joint = random_joint_mode();
    add_in_order(area, 0, add_block(area, 0, flags, 0, random_.one_in(4)), InOrderBlock::kNoResidual);
    const uint16_t cb = add_block(area, 1, flags, joint, random_.one_in(4));
    add_in_order(area, 1, cb, add_block(area, 2, flags, 0, joint != 0 || random_.one_in(4)));
  }

  int random_joint_mode() { return vvc_ && random_.one_in(3) ? random_.between(1, 3) : 0; }

  uint16_t add_block(const Rectangle& area, int plane, int flags, int joint, bool empty = false) {
    const int last_qp = (vvc_ ? 63 : 51) + 6 * (format_.depth(plane) - 8);
    TransformBlock block = plain_block(area, plane, random_.between(0, random_.one_in(4) ? last_qp : last_qp - 25));
    block.flags = static_cast<uint16_t>(flags | (deferred_ ? TransformBlock::kDeferred : 0));
    block.joint_chroma = static_cast<uint8_t>(joint);
    if (plane != 0 && flags == TransformBlock::kCrossComponent)
      block.cross_scale = static_cast<int8_t>(random_.pick({-8, -2, 0, 1, 4, 8}));
    const bool may_skip = std::min(area.width(), area.height()) > 1 && std::max(area.width(), area.height()) <= 32;
    may_skip&& random_.one_in(4) ? choose_skip(block) : choose_transform(block);

    const auto extent = [&](int size, Transform transform) {
      const int most = block.lfnst != 0
                           ? 4
                           : std::min(size, transform == Transform::kDst7 || transform == Transform::kDct8 ? 16 : 32);
      return random_.pick({1, random_.between(1, most), most});
    };
    const int columns = extent(area.width(), block.horizontal);
    const int rows = extent(area.height(), block.vertical);
    const int count = empty ? 0 : random_.pick({1, 5, 30, 1024});
    const int largest = (1 << transform_range(packet_.parameters, plane)) - 1;
    add_transform_block(packet_, block,
                        random_levels(random_, columns, rows, count, random_.pick({2, 2, 20, 300, largest})));
    return static_cast<uint16_t>(packet_.transforms.size() - 1 - first_block_);
  }

  void choose_skip(TransformBlock& block) {
    block.horizontal = block.vertical = !vvc_ && random_.one_in(3) ? Transform::kBypass : Transform::kSkip;
    block.flags |= random_.pick<int>({0, 0, TransformBlock::kSumAlongRows, TransformBlock::kSumDownColumns});
    if (vvc_ || block.log2_width != 2) return;
    if (random_.one_in(2)) block.flags |= TransformBlock::kRotate;
    if (random_.one_in(2)) block.matrix = 1;
  }

  void choose_transform(TransformBlock& block) {
    if (random_.one_in(3)) block.matrix = static_cast<uint8_t>(random_.between(0, kMatrices - 1));
    if (!vvc_) {
      if (block.log2_width == 2 && random_.one_in(2)) block.horizontal = block.vertical = Transform::kDst7;
      return;
    }
    if (random_.one_in(2)) block.flags |= TransformBlock::kDependentQuantisation;
    if (std::min(block.log2_width, block.log2_height) >= 2 && random_.one_in(4)) {
      block.lfnst = static_cast<uint8_t>(random_.between(1, 8));
      if (random_.one_in(2)) block.flags |= TransformBlock::kLfnstTranspose;
    } else if (random_.one_in(2)) {
      if (block.log2_width >= 2 && block.log2_width <= 5)
        block.horizontal = static_cast<Transform>(random_.between(0, 2));
      if (block.log2_height >= 2 && block.log2_height <= 5)
        block.vertical = static_cast<Transform>(random_.between(0, 2));
    }
  }

  void add_in_order(const Rectangle& area, int plane, uint16_t first, uint16_t second) {
    if (!deferred_) return;
    InOrderBlock block = plain_in_order_block(area, plane);
    block.kind = InOrderKind::kResidual;
    block.residual[0] = first;
    block.residual[1] = second;
    packet_.in_order.push_back(block);
  }

  Random& random_;
  PicturePacket& packet_;
  FrameFormat format_;
  bool vvc_;
  bool deferred_ = false;
  uint32_t first_block_ = 0;
};

}  // namespace

TransformBlock plain_block(const Rectangle& area, int plane, int qp) {
  TransformBlock block{};
  block.x = static_cast<uint16_t>(area.left);
  block.y = static_cast<uint16_t>(area.top);
  block.log2_width = static_cast<uint8_t>(floor_log2(area.width()));
  block.log2_height = static_cast<uint8_t>(floor_log2(area.height()));
  block.plane = static_cast<uint8_t>(plane);
  block.qp = static_cast<uint8_t>(qp);
  block.matrix = TransformBlock::kFlatMatrix;
  return block;
}

TransformBlock& add_transform_block(PicturePacket& packet, TransformBlock block, std::span<const Level> levels) {
  block.first_word = packet.words.size();
  block.count = static_cast<uint16_t>(levels.size());
  for (const Level& level : levels) {
    const Coefficient coefficient{static_cast<int16_t>(level.value), static_cast<uint8_t>(level.x),
                                  static_cast<uint8_t>(level.y)};
    packet.words.push_back(std::bit_cast<uint32_t>(coefficient));
    if (packet.parameters.extended_precision != 0) packet.words.push_back(static_cast<uint32_t>(level.value));
    block.max_x = std::max(block.max_x, coefficient.x);
    block.max_y = std::max(block.max_y, coefficient.y);
  }
  return packet.transforms.push_back(block);
}

std::vector<Level> random_levels(Random& random, int columns, int rows, int count, int magnitude) {
  std::vector<Level> levels;
  for (int left = columns * rows; left > 0; --left) {
    if (random.between(1, left) > count - static_cast<int>(levels.size())) continue;
    const int value = random.between(-magnitude - 1, magnitude);
    levels.push_back({value == 0 ? magnitude : value, (left - 1) % columns, (left - 1) / columns});
  }
  return levels;
}

PicturePacket random_residual_packet(Random& random, const FrameFormat& format, Codec codec, bool extended_precision) {
  PicturePacket packet = blank_packet(format, codec);
  PictureParameters& parameters = packet.parameters;
  parameters.extended_precision = extended_precision ? 1 : 0;
  if (extended_precision) {
    parameters.log2_transform_range =
        static_cast<uint8_t>(std::clamp(format.luma_depth + 6, 15, codec == Codec::kVvc ? 20 : 22));
  }
  parameters.joint_chroma_sign = static_cast<int8_t>(random.pick({-1, 1}));
  add_reference(packet, -1);
  for (uint8_t log2_size = 1; log2_size <= kMatrices; ++log2_size) {
    ScalingMatrix& matrix =
        packet.matrices.push_back({{}, log2_size, static_cast<uint8_t>(random.between(1, 255)), {}});
    for (uint8_t& factor : matrix.factor) factor = static_cast<uint8_t>(random.between(1, random.pick({32, 255})));
  }
  ResidualWriter writer(random, packet);
  fill_ctus(packet, [&](Ctu& /*ctu*/, const Rectangle& area) { writer.fill_ctu(area); });
  return packet;
}

}  // namespace warpdec::test
