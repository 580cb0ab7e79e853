// Finds a block's neighbours without a map of the picture.
//
// The decoded part of a picture is always a staircase, and every neighbour that the syntax asks for lies on its edge.
// Each diagonal crosses that edge once, so it is enough to keep the last 4x4 block decoded on each diagonal. A block
// then costs width + height stores, not width * height. How far the edge runs beside a block is handed down the tree.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <vector>

namespace warpdec::vvc {

// A rectangle of luma samples.
struct Area {
  int x, y, width, height;
  // The row above is decoded and usable up to this column, and the column to the left down to this row.
  int above_end, left_end;

  [[nodiscard]] bool has_above() const { return above_end > x; }
  [[nodiscard]] bool has_left() const { return left_end > y; }

  // A part that is decoded after all that lies to its left and above, and before the rest.
  [[nodiscard]] Area columns(int offset, int count) const {
    return {x + offset, y, count, height, above_end, offset == 0 ? left_end : y + height};
  }
  [[nodiscard]] Area rows(int offset, int count) const {
    return {x, y + offset, width, count, offset == 0 ? above_end : x + width, left_end};
  }
};

// What later blocks ask of a coding unit. All zero stands for one that is not available.
struct alignas(8) Neighbour {
  enum Flag : uint8_t { kIntra = 1, kBlockCopy = 2, kSkipped = 4, kMatrix = 8, kSubBlockMotion = 16 };

  uint32_t motion : 29;  // its InterUnit, or 0
  uint32_t qt_depth : 3;
  uint8_t log2_width : 4;
  uint8_t log2_height : 4;
  uint8_t flags;
  uint8_t intra_mode;  // planar unless it has a direction to offer
  int8_t qp;

  [[nodiscard]] constexpr int is(Flag flag) const { return (flags & flag) != 0 ? 1 : 0; }
};
static_assert(sizeof(Neighbour) == 8);

class NeighbourEdge {
 public:
  void resize(int picture_width, int picture_height) {
    constexpr int kSlack = 34;  // a CTU may hang over the picture's edge
    origin_ = picture_height / 4 + kSlack;
    cells_.resize(origin_ + picture_width / 4 + kSlack);
  }

  // The names are the standard's: A on the left, from the bottom up, and B above, from the right.
  [[nodiscard]] const Neighbour& a0(const Area& a) const {
    return at(a, -a.height / 4 - 1, a.left_end > a.y + a.height);
  }
  [[nodiscard]] const Neighbour& a1(const Area& a) const { return at(a, -a.height / 4, a.has_left()); }
  [[nodiscard]] const Neighbour& left(const Area& a) const { return at(a, -1, a.has_left()); }
  [[nodiscard]] const Neighbour& b0(const Area& a) const { return at(a, a.width / 4 + 1, a.above_end > a.x + a.width); }
  [[nodiscard]] const Neighbour& b1(const Area& a) const { return at(a, a.width / 4, a.has_above()); }
  [[nodiscard]] const Neighbour& b2(const Area& a) const { return at(a, 0, a.has_left() && a.has_above()); }
  [[nodiscard]] const Neighbour& above(const Area& a) const { return at(a, 1, a.has_above()); }

  // Stores that may overlap cover the cells, so that the block's size decides few branches.
  void store(const Area& area, Neighbour unit) {
    Neighbour* first = cells_.data() + diagonal(area) - (area.height >> 2) + 1;
    const int count = ((area.width + area.height) >> 2) - 1;
    const auto bits = std::bit_cast<uint64_t>(unit);
    if (count < 4) {
      for (const int i : {0, count >> 1, count - 1}) std::memcpy(first + i, &bits, sizeof(bits));
      return;
    }
    using Four = uint64_t __attribute__((vector_size(32)));
    const Four four = Four{} + bits;
    for (int done = 0; done < count; done += 16) {
      for (const int i : {0, 4, 8, 12}) std::memcpy(first + std::min(done + i, count - 4), &four, sizeof(four));
    }
  }

 private:
  [[nodiscard]] int diagonal(const Area& area) const { return origin_ + (area.x >> 2) - (area.y >> 2); }
  // Cell 0 is never stored to.
  [[nodiscard]] const Neighbour& at(const Area& area, int offset, bool available) const {
    return cells_[(diagonal(area) + offset) & -static_cast<int>(available)];
  }

  std::vector<Neighbour> cells_;
  int origin_ = 0;
};

}  // namespace warpdec::vvc
