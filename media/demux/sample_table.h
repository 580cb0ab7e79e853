// The packets of an MP4 track, as its index lists them.
#pragma once

#include <vector>

#include "media/demux/demuxer.h"

struct AVStream;

namespace warpdec {

// Empty unless the table is whole: one sample description, no fragments, and every sample once and within the file.
// libavformat keeps the composition offsets to itself, so they are read from `source`.
std::vector<ListedPacket> read_sample_table(const ByteSource& source, AVStream& stream);

}  // namespace warpdec
