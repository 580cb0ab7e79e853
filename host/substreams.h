// What both codecs need to parse the slices, tiles and wavefront rows of one picture side by side.
#pragma once

#include <atomic>
#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "base/thread_pool.h"
#include "bitstream/rbsp.h"
#include "device/picture_packet.h"

namespace warpdec {

// How many other workers should join the parsing of a picture with so much slice data. While every worker has a picture
// of its own, splitting one would only add the cost of joining its pieces.
int spare_parsers(ThreadPool& pool, size_t bytes);

// From the coded lengths of substreams to their offsets in the unescaped slice data. Where one points outside the data,
// there are none: reading in order then finds how far the slice is whole.
std::vector<uint32_t> locate_entry_points(const Rbsp& nal, size_t data_offset, std::span<const uint64_t> lengths);

// How far a wavefront row has come, for the row below.
class RowProgress {
 public:
  void advance(int ctus) {
    ctus_.store(ctus, std::memory_order_release);
    ctus_.notify_one();
  }
  void fail() { advance(kFailed); }
  // Until so many CTUs are parsed. Returns false where the row has failed.
  [[nodiscard]] bool wait_for(int ctus) const;

 private:
  static constexpr int kFailed = std::numeric_limits<int>::max();
  std::atomic<int> ctus_ = 0;
};

// Appends the blocks and words of `piece`, and corrects the ranges of its CTUs, which are already in `packet`.
void append_piece(PicturePacket& packet, const PicturePacket& piece, std::span<const uint32_t> ctu_addresses);

}  // namespace warpdec
