#include "device/cpu/look_ahead.h"

#include <utility>

namespace warpdec::cpu {
namespace {

constexpr int kCacheLine = 64;
constexpr int kTapsAround = 4;

// An affine block is taken to move as its centre does.
Mv typical_mv(const PictureView& picture, const InterBlock& block, int list) {
  if (block.kind != InterKind::kAffine) return block.mv[list];
  return affine_mv(picture.affine[block.extra + list], block.width, block.height, block.width / 2, block.height / 2);
}

uintptr_t address(const Plane& plane, int byte, int row) {
  return reinterpret_cast<uintptr_t>(plane.data) + row * plane.pitch + byte;
}

// Names a tile of a reference, and its place in the cache of names.
struct TileKey {
  TileKey(int slot, int column, int row)
      : name(slot << 24 | (row & 0xfff) << 12 | (column & 0xfff)),
        place((slot & 7) << 7 | (row & 15) << 3 | (column & 7)) {}

  uint32_t name, place;
};

// The processor follows a list by itself once it has begun to read it.
template <typename T>
[[gnu::always_inline]] inline void prefetch_start(ListView<T> list, uint32_t first) {
  const uintptr_t start = reinterpret_cast<uintptr_t>(list.data) + first * sizeof(T);
  for (int line = 0; line < 3; ++line) __builtin_prefetch(reinterpret_cast<const void*>(start + line * kCacheLine));
}

}  // namespace

void prefetch_packet(const PictureView& picture, int column, int row) {
  const uint32_t index = row * picture.parameters->ctu_columns + column;
  const Ctu& ctu = picture.ctus[index];
  prefetch_start(picture.ctus, index + 3);
  prefetch_start(picture.inter, ctu.inter.begin);
  prefetch_start(picture.units, ctu.units.begin);
  prefetch_start(picture.transforms, ctu.transforms.begin);
  prefetch_start(picture.in_order, ctu.in_order.begin);
}

void LookAhead::restart(const FrameFormat& format) {
  format_ = format;
  log2_tile_width_ = format.sample_bytes() == 1 ? 7 : 6;
  queued_.fill(UINT32_MAX);
  queue_.clear();
}

Rectangle LookAhead::tiles_of(const Rectangle& area) const {
  return {area.left >> log2_tile_width_, area.top >> kLog2TileRows, ((area.right - 1) >> log2_tile_width_) + 1,
          ((area.bottom - 1) >> kLog2TileRows) + 1};
}

void LookAhead::add_references(const PictureView& picture, const Ctu& ctu, const Planes* references) {
  const Rectangle frame = {0, 0, format_.width, format_.height};
  for (uint32_t i = ctu.inter.begin; i < ctu.inter.end; ++i) {
    const InterBlock& block = picture.inter[i];
    if (block.kind == InterKind::kBlockCopy) continue;
    for (int list = 0; list < 2; ++list) {
      const int slot = block.ref[list];
      if (slot < 0 || picture.parameters->references[slot].scaled != 0) continue;
      const Mv mv = typical_mv(picture, block, list);
      const int x = block.x + (mv.x >> 4);
      const int y = block.y + (mv.y >> 4);
      const Rectangle area = Rectangle{x, y, x + block.width, y + block.height}.grown(kTapsAround);
      // Where two opposite corners are queued, the rest nearly always is.
      const Rectangle tiles = tiles_of(area);
      const TileKey first(slot, tiles.left, tiles.top);
      const TileKey last(slot, tiles.right - 1, tiles.bottom - 1);
      if (((queued_[first.place] ^ first.name) | (queued_[last.place] ^ last.name)) == 0) continue;
      add_tiles(references[slot], slot, tiles_of(area.within(frame)));
    }
  }
}

void LookAhead::add_tiles(const Planes& frame, int slot, const Rectangle& tiles) {
  for (int row = tiles.top; row < tiles.bottom; ++row) {
    for (int column = tiles.left; column < tiles.right; ++column) {
      const TileKey key(slot, column, row);
      if (std::exchange(queued_[key.place], key.name) != key.name) add_tile(frame, column, row);
    }
  }
}

inline void LookAhead::add_tile(const Planes& frame, int column, int row) {
  constexpr int kRows = PrefetchQueue::Patch::kRows;
  const int top = row << kLog2TileRows;
  for (int y = top; y < top + (1 << kLog2TileRows); y += kRows) {
    const uintptr_t luma = address(frame[0], 2 * kCacheLine * column, y);
    queue_.push({luma, luma + kCacheLine, frame[0].pitch});
  }
  if (format_.planes() == 1) return;
  const int lines = 2 >> format_.shift_x(1);
  const int shift = format_.shift_y(1);
  for (int y = top >> shift; y < (top + (1 << kLog2TileRows)) >> shift; y += kRows) {
    for (int byte = kCacheLine * lines * column; byte < kCacheLine * lines * (column + 1); byte += kCacheLine) {
      queue_.push({address(frame[1], byte, y), address(frame[2], byte, y), frame[1].pitch});
    }
  }
}

}  // namespace warpdec::cpu
