#pragma once

#include "base/recycler.h"
#include "base/thread_pool.h"
#include "host/vvc/coded_picture.h"
#include "host/vvc/motion_syntax.h"

namespace warpdec::vvc {

// The lists that one substream fills before they join the picture's.
struct PieceLists {
  PicturePacket packet;
  MotionSyntax motion;
};

// Parses a described picture's slices, tiles and wavefront rows side by side, where workers are idle and the picture
// has several. Returns false where it did not, or met damage, which is left for the serial parser to place: the lists
// are then untouched and the CTUs as they were.
bool parse_in_parallel(const CodedPicture& picture, PicturePacket& packet, MotionSyntax& motion, ThreadPool& pool,
                       Recycler<PieceLists>& memory);

}  // namespace warpdec::vvc
