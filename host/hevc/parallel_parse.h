// Parses the slices, tiles and wavefront rows of one picture side by side.
#pragma once

#include <optional>
#include <vector>

#include "base/recycler.h"
#include "base/thread_pool.h"
#include "host/hevc/segment_reader.h"

namespace warpdec::hevc {

// Fills the block lists of a described packet, and returns its runs. Where there is nothing to gain, or anything is
// amiss, it leaves the lists empty and returns nothing: reading in turn is what finds how much of a picture is whole.
std::optional<std::vector<BlockRun>> parse_in_parallel(const CodedPicture& picture, PicturePacket& packet,
                                                       ThreadPool& pool, Recycler<PicturePacket>& memory);

}  // namespace warpdec::hevc
