#include "tests/support/in_order_packets.h"

#include <algorithm>
#include <cstring>
#include <set>

namespace warpdec::test {
namespace {

using Tool = InOrderTool;

class Generator {
 public:
  Generator(Random& random, const InOrderRecipe& recipe)
      : random_(random),
        recipe_(recipe),
        format_(recipe.format),
        vvc_(recipe.codec == Codec::kVvc),
        packet_(blank_packet(recipe.format, recipe.codec, recipe.log2_ctu_size)) {
    for (int plane = 0; plane < 2; ++plane) owners_[plane].assign(format_.width * format_.height, kUndecoded);
  }

  PicturePacket generate() {
    PictureParameters& parameters = packet_.parameters;
    parameters.chroma_collocated_y = random_.one_in(2);
    parameters.extended_precision = recipe_.extended_precision;
    parameters.strong_intra_smoothing = !vvc_ && !random_.one_in(4);
    if (recipe_.chroma_scaling) parameters.lmcs = random_lmcs(random_, format_.luma_depth);
    if (std::ranges::any_of(recipe_.tools, is_inter)) add_reference(packet_, 0);
    fill_ctus(packet_, [this](Ctu& ctu, const Rectangle& area) { fill_ctu(ctu, area); });
    return std::move(packet_);
  }

 private:
  static constexpr int kUndecoded = -1;

  static bool is_inter(Tool tool) { return tool == Tool::kInter || tool == Tool::kCombined; }
  Tool draw_tool() { return recipe_.tools[random_.between(0, static_cast<int>(recipe_.tools.size()) - 1)]; }

  std::vector<Rectangle> cut(const Rectangle& area, int min_side, int max_side, int fixed_side) {
    if (recipe_.side != 0) min_side = max_side = std::max(fixed_side, min_side);
    return random_partition(random_, area, min_side, max_side, !vvc_);
  }

  void fill_ctu(Ctu& ctu, const Rectangle& area) {
    ctu_ = &ctu;
    ctu_area_ = area;
    if (recipe_.slices && random_.one_in(6)) ++slice_;
    for (int quarter = 0; quarter < 4; ++quarter) {
      const int x = area.left + 64 * (quarter % 2);
      const int y = area.top + 64 * (quarter / 2);
      const Rectangle part = Rectangle{x, y, x + 64, y + 64}.within(area);
      if (part.empty()) continue;
      ctu.scale_source[quarter] = static_cast<uint8_t>(quarter | (available(0, x - 1, y) ? Ctu::kLeftAvailable : 0) |
                                                       (available(0, x, y - 1) ? Ctu::kAboveAvailable : 0));
      for (const Rectangle& region : cut(part, 8, 64, recipe_.side)) fill_region(region);
    }
  }

  // Luma and chroma are cut independently, as in a dual tree.
  void fill_region(const Rectangle& region) {
    const Tool tool = draw_tool();
    add_unit(packet_, region);
    if (is_inter(tool)) return add_inter(region, tool == Tool::kCombined);
    const int largest = vvc_ ? 64 : 32;
    for (const Rectangle& area : cut(region, 4, largest, recipe_.side)) add_block(0, area);
    if (format_.planes() == 1) return;
    const int smallest = vvc_ && recipe_.side == 0 && random_.one_in(4) ? 2 : 4;
    for (const Rectangle& area : cut(region.in_plane(format_, 1), smallest, largest, recipe_.side / 2))
      add_block(1, area);
  }

  void add_inter(const Rectangle& region, bool combined) {
    packet_.inter.push_back(plain_inter_block(region)).ref[1] = -1;
    // HEVC's inter blocks stay unavailable, as under constrained intra prediction.
    for (int plane = 0; vvc_ && plane < std::min(2, format_.planes()); ++plane) {
      InOrderBlock block = start_block(plane, region.in_plane(format_, plane));
      block.kind = combined ? InOrderKind::kCombined : InOrderKind::kResidual;
      block.mode = static_cast<int8_t>(random_.between(1, 3));
      if (combined || (plane == 1 && random_.one_in(2))) finish_block(block);
      mark_decoded(plane, region.in_plane(format_, plane));
    }
  }

  [[nodiscard]] bool available(int plane, int x, int y) const {
    return Rectangle{0, 0, format_.plane_width(plane), format_.plane_height(plane)}.contains(x, y) &&
           owners_[plane][y * format_.width + x] == slice_;
  }

  void mark_decoded(int plane, const Rectangle& area) {
    for (int y = area.top; y < area.bottom; ++y)
      std::fill_n(&owners_[plane][y * format_.width + area.left], area.width(), slice_);
  }

  [[nodiscard]] uint16_t side_of(int plane, int x, int y, int dx, int dy, int length) const {
    int side = 0;
    for (int i = 0; i < length; ++i) {
      const bool decoded = available(plane, x + i * dx, y + i * dy);
      if (vvc_ && !decoded) break;
      side = vvc_ ? i + 1 : side | (decoded ? 1 << (i / 4) : 0);
    }
    return static_cast<uint16_t>(side);
  }

  [[nodiscard]] InOrderBlock start_block(int plane, const Rectangle& area) const {
    return start_block(plane, area, area);
  }

  [[nodiscard]] InOrderBlock start_block(int plane, const Rectangle& area, const Rectangle& parent) const {
    InOrderBlock block = plain_in_order_block(area, plane);
    if (available(plane, area.left - 1, area.top - 1)) block.flags |= InOrderBlock::kCornerAvailable;
    block.above = side_of(plane, area.left, area.top - 1, 1, 0, area.width() + parent.width());
    block.left = side_of(plane, area.left - 1, area.top, 0, 1, area.height() + parent.height());
    return block;
  }

  void add_block(int plane, const Rectangle& area) {
    InOrderBlock block = start_block(plane, area);
    // Without neighbours, everything would be grey.
    const Tool tool = area.left == 0 && area.top == 0 && random_.one_in(2) ? Tool::kPcm : draw_tool();
    const int log2_area = block.log2_width + block.log2_height;
    if (tool == Tool::kSubPartitions && plane == 0 && log2_area > 4) return add_partitions(area);
    if (tool == Tool::kDc || tool == Tool::kAngular) choose_mode(block, tool == Tool::kDc);
    if (tool == Tool::kMatrix && std::min(area.width(), area.height()) >= 4) choose_matrix(block);
    if (tool == Tool::kLinearModel && plane == 1) {
      block.kind = InOrderKind::kLinearModel;
      block.mode = static_cast<int8_t>(random_.between(0, 2));
    }
    if (tool == Tool::kBlockCopy) choose_source(block, plane, area);
    if (tool == Tool::kPalette) add_palettes(block, plane);
    if (tool == Tool::kPcm) add_samples(block, plane);
    finish_block(block);
    mark_decoded(plane, area);
  }

  void choose_mode(InOrderBlock& block, bool dc) {
    block.mode = static_cast<int8_t>(
        dc ? 1 : wide_angle_mode(random_.between(2, vvc_ ? 66 : 34), block.log2_width, block.log2_height));
    if (!dc && random_.one_in(8)) {
      block.mode = vvc_ ? random_.pick<int8_t>({18, 50}) : random_.pick<int8_t>({10, 26});
      if (random_.one_in(3)) block.flags |= InOrderBlock::kNoSmoothing | InOrderBlock::kNoEdgeFilter;
    }
    if (!vvc_ && random_.one_in(8))
      block.flags |= random_.pick({InOrderBlock::kNoSmoothing, InOrderBlock::kNoEdgeFilter});
    if (vvc_ && (block.flags & InOrderBlock::kChroma) == 0 && block.y != ctu_area_.top && random_.one_in(5)) {
      block.ref_line = static_cast<uint8_t>(random_.between(1, 2));
    }
  }

  void choose_matrix(InOrderBlock& block) {
    const int log2_area = block.log2_width + block.log2_height;
    const bool narrow = log2_area == 6 || std::min(block.log2_width, block.log2_height) == 2;
    block.kind = InOrderKind::kMatrix;
    block.mode = static_cast<int8_t>(random_.between(0, log2_area == 4 ? 15 : (narrow ? 7 : 5)));
    if (random_.one_in(2)) block.flags |= InOrderBlock::kTransposed;
  }

  void choose_source(InOrderBlock& block, int plane, const Rectangle& area) {
    const Rectangle ctu = ctu_area_.in_plane(format_, plane);
    for (int attempt = 0; attempt < 8; ++attempt) {
      const int x = random_.between(std::max(0, ctu.left - 128), ctu.right - area.width());
      const int y = random_.between(ctu.top, ctu.bottom - area.height());
      bool decoded = true;
      for (int i = 0; i < area.width() * area.height(); ++i)
        decoded = decoded && available(plane, x + i % area.width(), y + i / area.width());
      if (!decoded) continue;
      block.kind = InOrderKind::kBlockCopy;
      block.source = {static_cast<int16_t>(x), static_cast<int16_t>(y)};
      return;
    }
  }

  template <typename T>
  void append_words(const std::vector<T>& items) {
    const size_t words = (items.size() * sizeof(T) + 3) / 4;
    std::memcpy(std::fill_n(packet_.words.extend(words), words, 0) - words, items.data(), items.size() * sizeof(T));
  }

  void add_palettes(InOrderBlock& block, int plane) {
    const int area = 1 << (block.log2_width + block.log2_height);
    const int max_value = (1 << format_.depth(plane)) - 1;
    block.kind = InOrderKind::kPalette;
    block.first_word = packet_.words.size();
    for (int part = 0; part <= plane; ++part) {
      std::set<int> escapes;
      for (int i = random_.between(0, area / 4); i > 0; --i) escapes.insert(random_.between(0, area - 1));
      PaletteHeader header{{}, static_cast<uint16_t>(escapes.size()), static_cast<uint16_t>(random_.between(4, 63))};
      for (uint16_t& entry : header.entries) entry = static_cast<uint16_t>(random_.between(0, max_value));
      append_words(std::vector{header});
      std::vector<uint8_t> indices(area);
      for (uint8_t& index : indices) index = static_cast<uint8_t>(random_.between(0, 31));
      append_words(indices);
      for (const int place : escapes)
        append_words(std::vector{place, random_.between(0, max_value) >> random_.between(0, 10)});
    }
  }

  // Extremes provoke overflows, and flat runs strong smoothing.
  void add_samples(InOrderBlock& block, int plane) {
    block.kind = InOrderKind::kPcm;
    block.mode = random_.pick<int8_t>({0, 0, 0, 3});
    block.first_word = packet_.words.size();
    const int top = (1 << (format_.depth(plane) - block.mode)) - 1;
    const int style = random_.between(0, 2);
    std::vector<uint16_t> samples((plane + 1) << (block.log2_width + block.log2_height));
    for (uint16_t& sample : samples) {
      sample = style == 0 ? random_.between(0, top)
                          : (style == 1 ? top * random_.between(0, 1) : top / 2 + random_.between(0, 2));
    }
    append_words(samples);
  }

  void add_partitions(const Rectangle& parent) {
    const int parts = parent.width() * parent.height() == 32 ? 2 : 4;
    const bool vertical = random_.one_in(2);
    const int width = vertical ? parent.width() / parts : parent.width();
    const int height = vertical ? parent.height() : parent.height() / parts;
    const InOrderBlock whole = plain_in_order_block(parent, 0);
    const int mode = wide_angle_mode(random_.between(0, 66), whole.log2_width, whole.log2_height);
    for (int part = 0; part < parts; ++part) {
      const int x = parent.left + (vertical ? part * width : 0);
      const int y = parent.top + (vertical ? 0 : part * height);
      if (x % 4 == 0) {
        const Rectangle predicted{x, y, x + std::max(width, 4), y + height};
        InOrderBlock block = start_block(0, predicted, parent);
        block.flags |= InOrderBlock::kSubPartition;
        block.parent = {whole.log2_width, whole.log2_height};
        block.mode = static_cast<int8_t>(mode);
        finish_block(block, width >= 4);
        mark_decoded(0, predicted);
      }
      if (width >= 4) continue;
      InOrderBlock thin = start_block(0, {x, y, x + width, y + height});
      thin.kind = InOrderKind::kResidual;
      finish_block(thin);
    }
  }

  void finish_block(InOrderBlock block, bool may_have_residual = true) {
    const bool chroma = (block.flags & InOrderBlock::kChroma) != 0;
    if (recipe_.residuals && may_have_residual) {
      if (chroma && vvc_ && random_.one_in(4)) {
        block.residual[0] = block.residual[1] = add_residual(block, 1);
        packet_.transforms.back().joint_chroma = static_cast<uint8_t>(random_.between(1, 3));
      } else {
        if (!random_.one_in(3)) block.residual[0] = add_residual(block, chroma ? 1 : 0);
        if (chroma && !random_.one_in(3)) block.residual[1] = add_residual(block, 2);
      }
      if (chroma && recipe_.chroma_scaling && !random_.one_in(4)) block.flags |= InOrderBlock::kScaleResidual;
    }
    packet_.in_order.push_back(block);
  }

  uint16_t add_residual(const InOrderBlock& block, int plane) {
    TransformBlock transform{};
    transform.x = block.x;
    transform.y = block.y;
    transform.log2_width = block.log2_width;
    transform.log2_height = block.log2_height;
    transform.plane = static_cast<uint8_t>(plane);
    transform.qp = static_cast<uint8_t>(6 * (format_.depth(plane) - 8) + random_.between(10, 45));
    transform.flags = TransformBlock::kDeferred;
    transform.matrix = TransformBlock::kFlatMatrix;
    transform.max_x = static_cast<uint8_t>(std::min(1 << block.log2_width, 32) - 1);
    transform.max_y = static_cast<uint8_t>(std::min(1 << block.log2_height, 32) - 1);
    transform.count = 1;
    transform.first_word = packet_.words.size();
    const int level = random_.pick({-1, 1}) * random_.between(1, random_.one_in(8) ? 1000 : 10);
    append_words(
        std::vector{Coefficient{static_cast<int16_t>(level), static_cast<uint8_t>(random_.between(0, transform.max_x)),
                                static_cast<uint8_t>(random_.between(0, transform.max_y))}});
    if (packet_.parameters.extended_precision != 0) append_words(std::vector{level});
    packet_.transforms.push_back(transform);
    return static_cast<uint16_t>(packet_.transforms.size() - 1 - ctu_->transforms.begin);
  }

  Random& random_;
  const InOrderRecipe& recipe_;
  FrameFormat format_;
  bool vvc_;
  PicturePacket packet_;
  std::vector<int> owners_[2];  // the slice that decoded each luma or chroma sample
  int slice_ = 0;
  Ctu* ctu_ = nullptr;
  Rectangle ctu_area_{};
};

}  // namespace

int wide_angle_mode(int mode, int log2_width, int log2_height) {
  const int ratio = std::abs(log2_width - log2_height);
  const int moved = ratio > 1 ? 6 + 2 * ratio : 6;
  if (log2_width > log2_height && mode >= 2 && mode < 2 + moved) return mode + 65;
  return log2_height > log2_width && mode > 66 - moved ? mode - 67 : mode;
}

PicturePacket random_in_order_packet(Random& random, const InOrderRecipe& recipe) {
  return Generator(random, recipe).generate();
}

}  // namespace warpdec::test
