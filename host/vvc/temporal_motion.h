// The motion that a picture keeps for later ones (H.266 8.5.2.15), and its use as a predictor (8.5.2.12).
//
// A StoredMotion has a cell for each 8x8 block and then, by reference slot, that reference's distance in order count.
// A cell has 32 bits a list: two components of 12 bits (an 8-bit mantissa under a 4-bit shift), the slot, a long-term
// bit, and a bit that says the list is used.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstdlib>

#include "host/picture_job.h"
#include "host/vvc/bdof_conditions.h"
#include "host/vvc/motion_syntax.h"

namespace warpdec::vvc {

// Stretches a vector that spans `from` pictures to span `to`.
inline Mv scale_mv(Mv mv, int from, int to) {
  from = std::clamp(from, -128, 127);
  to = std::clamp(to, -128, 127);
  if (from == 0) return mv;  // only a damaged stream has a short-term reference at no distance
  const int factor = std::clamp((to * ((16384 + std::abs(from) / 2) / from) + 32) >> 6, -4096, 4095);
  return clip_mv({round_mv(factor * mv.x, 8), round_mv(factor * mv.y, 8)});
}

namespace cell {

inline constexpr uint32_t kUsed = 1U << 31;
inline constexpr uint32_t kLongTerm = 1U << 30;

// x and y of list 0, then of list 1.
using Components = int32_t __attribute__((vector_size(16)));

inline Components components(Mv list0, Mv list1) { return Components{list0.x, list0.y, list1.x, list1.y}; }

inline Components clip(Components vectors) {
  vectors = vectors < kMvMin ? kMvMin : vectors;
  return vectors > kMvMax ? kMvMax : vectors;
}

// The vectors' part of a cell. That of a zero vector is zero.
inline uint64_t compress(Components vectors) {
  using Floats = float __attribute__((vector_size(16)));
  using Lists = uint64_t __attribute__((vector_size(16)));
  // A float's exponent is the place of the highest bit.
  const auto magnitude = std::bit_cast<Components>(__builtin_convertvector((vectors ^ (vectors >> 31)) | 63, Floats));
  const Components shift = (magnitude >> 23) - (127 + 5);
  const Components half = ((Components{} + 1) << shift) >> 1;
  const auto lists = std::bit_cast<Lists>((((vectors + half) >> shift) & 0xff) | (shift << 8));
  const auto packed = std::bit_cast<Components>(lists | (lists >> 20));
  return std::bit_cast<Lists>(__builtin_shufflevector(packed, packed, 0, 2, 0, 2))[0];
}

inline int32_t expand(uint32_t bits) { return static_cast<int8_t>(bits) * (1 << ((bits >> 8) & 15)); }

// The rest of a cell, for a list that is used.
inline uint64_t tag(int list, int slot, bool long_term) {
  return uint64_t{kUsed | (long_term ? kLongTerm : 0) | (slot << 24)} << (32 * list);
}

}  // namespace cell

// Sizes `stored` for a picture. Each row of CTUs must be cleared before motion is stored there.
void begin_stored_motion(StoredMotion& stored, const PictureParameters& parameters);
void clear_stored_row(StoredMotion& stored, int row, int log2_ctu_size);

// Calls cell_at(x, y) for each 8x8 block whose corner lies in the rectangle, and stores what it returns.
template <typename CellAt>
void store_cells(StoredMotion& stored, int x, int y, int width, int height, CellAt cell_at) {
  const int first = (x + 7) >> 3;
  const int end = (x + width + 7) >> 3;
  for (int row = (y + 7) >> 3; row < (y + height + 7) >> 3; ++row) {
    uint64_t* cells = stored.cells.data() + row * stored.columns;
    for (int column = first; column < end; ++column) cells[column] = cell_at(8 * column, 8 * row);
  }
}

// Replaces the motion of the DMVR blocks of these CTUs by the refined one.
void store_refined_motion(StoredMotion& stored, const PictureView& picture, Range ctus, const DmvrOffset* offsets);

class CollocatedMotion {
 public:
  CollocatedMotion() = default;
  CollocatedMotion(const StoredMotion& stored, bool no_backward_references, bool from_list0)
      : cells_(stored.cells.data()),
        distances_(cells_ + stored.columns * stored.rows),
        columns_(stored.columns),
        rows_(stored.rows),
        no_backward_references_(no_backward_references),
        opposite_list_(from_list0 ? 1 : 0) {}

  [[nodiscard]] bool exists() const { return cells_ != nullptr; }
  [[nodiscard]] uint64_t at(int x, int y) const { return cells_[(y >> 3) * columns_ + (x >> 3)]; }

  // Asks for the cells of a square of luma samples ahead of their use. They were written long ago.
  void prefetch(int x, int y, int size) const {
    for (int row = y >> 3; row < std::min((y + size) >> 3, rows_); ++row) {
      for (int column = x >> 3; column <= std::min((x + size) >> 3, columns_); column += 8) {
        __builtin_prefetch(cells_ + row * columns_ + column);
      }
    }
  }

  // The vector that a cell offers a whole block for `target`, an entry of `list`.
  bool predict(uint64_t cell, int list, const MotionReference& target, Mv& mv) const {
    return take(either(cell, no_backward_references_ ? list : opposite_list_), target, mv);
  }

  // The same for a sub-block.
  bool predict_sub_block(uint64_t cell, int list, const MotionReference& target, Mv& mv) const {
    return take(no_backward_references_ ? either(cell, list) : static_cast<uint32_t>(cell >> (32 * list)), target, mv);
  }

 private:
  static uint32_t either(uint64_t cell, int preferred) {
    const auto half = static_cast<uint32_t>(cell >> (32 * preferred));
    return half != 0 ? half : static_cast<uint32_t>(cell >> (32 - 32 * preferred));
  }

  bool take(uint32_t half, const MotionReference& target, Mv& mv) const {
    if (half == 0 || ((half & cell::kLongTerm) != 0) != target.long_term) return false;
    const Mv stored{cell::expand(half), cell::expand(half >> 12)};
    const auto distance = static_cast<int32_t>(distances_[(half >> 24) & 31]);
    mv =
        target.long_term || distance == target.distance ? clip_mv(stored) : scale_mv(stored, distance, target.distance);
    return true;
  }

  const uint64_t* cells_ = nullptr;
  const uint64_t* distances_ = nullptr;
  int columns_ = 0, rows_ = 0;
  bool no_backward_references_ = false;
  int opposite_list_ = 0;
};

// Far enough for every distance that a conforming stream has, and safe to negate.
inline int32_t order_distance(int32_t poc, int32_t reference_poc) {
  return static_cast<int32_t>(std::clamp<int64_t>(int64_t{poc} - reference_poc, -(1 << 30), 1 << 30));
}

}  // namespace warpdec::vvc
