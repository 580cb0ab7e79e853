// The reference samples that a group of lanes needs, in shared memory.
#pragma once

#include "kernels/gpu/pairs.h"
#include "kernels/gpu/warp.h"
#include "kernels/gpu/wide_access.h"
#include "kernels/inter/interpolation.h"

namespace warpdec::WD_GPU {

// Where a window comes from in an unscaled reference. Deriving it takes more instructions than loading the window, so
// the lanes of a tile each derive one, and hand them round.
struct Fetch {
  uint64_t plane;  // its address
  uint32_t pitch;  // bytes
  int left, top;
  uint32_t rows;  // that may be read. bits 0-15: the first | 16-31: the last
  // byte 0: the filter across, as set * phases + phase | 1: the filter down | 2: moved_x() | 3: at_edge()
  uint32_t details;

  [[nodiscard]] WD_DEVICE int filter(int axis) const {
    return static_cast<int>(__byte_perm(details, 0, 0x4440 + axis));
  }
  // DMVR moves a window by up to two samples, but reads nothing that it would not have read before the move: the
  // samples at that edge repeat.
  [[nodiscard]] WD_DEVICE int moved_x() const { return static_cast<int8_t>(details >> 16); }
  // Whether any column lies beyond those that may be read.
  [[nodiscard]] WD_DEVICE bool at_edge() const { return details >= 1U << 24; }

  // That of lane `source` of this thread's group of kLanes.
  template <int kLanes>
  [[nodiscard]] WD_DEVICE Fetch of_lane(int source) const {
    const unsigned mask = group_mask(kLanes);
    const auto take = [&](auto value) { return __shfl_sync(mask, value, source, kLanes); };
    return {take(plane), take(pitch), take(left), take(top), take(rows), take(details)};
  }

  template <typename Sample>
  [[nodiscard]] WD_DEVICE const Sample* at(int x, int row) const {
    const auto y = static_cast<uint32_t>(clip3(unsigned_half(rows, 0), unsigned_half(rows, 1), top + row));
    return reinterpret_cast<const Sample*>(plane + static_cast<uint32_t>(x * sizeof(Sample)) + uint64_t{y} * pitch);
  }
};

// A square of at most kSide samples. Rows are copied in aligned pieces of eight, so each starts with up to seven
// samples that are not wanted: the skew.
template <int kSide>
class ReferenceWindow {
  static constexpr int kPiece = 8;
  static constexpr int kPieces = divide_up(kSide + kPiece - 1, kPiece);

 public:
  // In words. Rows of sixteen would share their banks.
  static constexpr int kPitch = (kPieces == 4 ? 5 : kPieces) * kPiece / 2;

  static WD_DEVICE int skew_of(const Fetch& fetch) { return fetch.left & (kPiece - 1); }

  // `x` includes the skew, here and below.
  [[nodiscard]] WD_DEVICE const uint16_t* at(int x, int y) const {
    return reinterpret_cast<const uint16_t*>(words_[y]) + x;
  }
  // The word that holds that sample.
  [[nodiscard]] WD_DEVICE const uint32_t* word_at(int x, int y) const { return &words_[y][x >> 1]; }

  // All kLanes lanes of a group call it. columns() gives the inter::Bounds of a fetch that is at_edge().
  template <typename Sample, int kLanes, class Columns>
  WD_DEVICE void load(const Fetch& fetch, int width, Columns columns) {
    const unsigned lane = thread_index() % kLanes;
    group_sync(kLanes);
    if (fetch.at_edge()) {
      gather<Sample, kLanes>(fetch, columns(), width, static_cast<int>(lane));
    } else {
      copy_pieces<Sample, kLanes>(fetch, width, lane);
    }
    group_sync(kLanes);
  }

  // Follows load() where DMVR may have moved the window.
  template <int kLanes>
  WD_DEVICE void repeat_edge(const Fetch& fetch, int width) {
    if (fetch.moved_x() == 0) return;
    const auto lane = static_cast<int>(thread_index() % kLanes);
    const int outer = skew_of(fetch) + (fetch.moved_x() < 0 ? 0 : width - 1);
    const int edge = outer - fetch.moved_x();
    static_assert(kLanes >= kSide);
    if (lane < kSide) sample(outer, lane) = sample((outer + edge) >> 1, lane) = sample(edge, lane);
    group_sync(kLanes);
  }

 private:
  static WD_DEVICE Run<uint32_t, 4> load_piece(const uint16_t* from) {
    const uint4 words = __ldg(reinterpret_cast<const uint4*>(from));
    return {{words.x, words.y, words.z, words.w}};
  }
  static WD_DEVICE Run<uint32_t, 4> load_piece(const uint8_t* from) {
    const uint2 words = __ldg(reinterpret_cast<const uint2*>(from));
    return {{__byte_perm(words.x, 0, 0x4140), __byte_perm(words.x, 0, 0x4342), __byte_perm(words.y, 0, 0x4140),
             __byte_perm(words.y, 0, 0x4342)}};
  }

  template <typename Sample, int kLanes>
  WD_DEVICE void copy_pieces(const Fetch& fetch, int width, unsigned lane) {
    constexpr int kRowsAtOnce = kLanes / kPieces;
    const auto piece = static_cast<int>(lane % kPieces);
    const auto first_row = static_cast<int>(lane / kPieces);
    const int x = (fetch.left & -kPiece) + piece * kPiece;
    if (first_row >= kRowsAtOnce || x >= fetch.left + width) return;
    WD_UNROLL
    for (int row = 0; row < kSide; row += kRowsAtOnce) {
      if (row + kRowsAtOnce <= kSide || first_row + row < kSide) {
        store_run(&words_[first_row + row][piece * kPiece / 2], load_piece(fetch.at<Sample>(x, first_row + row)));
      }
    }
  }

  // A lane takes a column.
  template <typename Sample, int kLanes>
  WD_DEVICE void gather(const Fetch& fetch, const inter::Bounds& columns, int width, int lane) {
    constexpr int kLoadsAtOnce = 4;
    WD_NO_UNROLL
    for (int x = lane; x < width; x += kLanes) {
      const int from = columns.confine(fetch.left + x);
      WD_NO_UNROLL
      for (int next = 0; next < kSide; next += kLoadsAtOnce) {
        const int first = min(next, kSide - kLoadsAtOnce);
        WD_UNROLL
        for (int i = 0; i < kLoadsAtOnce; ++i)
          sample(skew_of(fetch) + x, first + i) = __ldg(fetch.at<Sample>(from, first + i));
      }
    }
  }

  WD_DEVICE uint16_t& sample(int x, int y) { return reinterpret_cast<uint16_t*>(words_[y])[x]; }

  alignas(16) uint32_t words_[kSide][kPitch];
};

}  // namespace warpdec::WD_GPU
