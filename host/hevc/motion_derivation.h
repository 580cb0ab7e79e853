// Merge mode and motion vector prediction, H.265 8.5.3.2.
#pragma once

#include <cstdint>
#include <span>

#include "host/hevc/coded_picture.h"
#include "host/picture_job.h"

namespace warpdec::hevc {

// InterBlocks that follow each other in one slice and tile, up to the next run. None has a neighbour outside its run.
struct BlockRun {
  uint32_t begin;
  uint16_t slice;
};

// Replaces the syntax in each block (see PredictionSyntax) with its motion. The other arguments are PictureJob's.
void derive_motion(const CodedPicture& picture, std::span<const BlockRun> runs, std::span<InterBlock> blocks,
                   std::span<const StoredMotion* const> collocated, StoredMotion* own);

}  // namespace warpdec::hevc
