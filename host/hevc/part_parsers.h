// The parsers of a picture: one for all of it, or one for each slice, tile or wavefront row.
#pragma once

#include <memory>

#include "host/hevc/segment_reader.h"
#include "host/picture_job.h"

namespace warpdec::hevc {

// The arguments and results are PictureJob's.
std::unique_ptr<PartParser> make_whole_parser(const CodedPicture& picture, PicturePacket& packet);
PictureJob::Parsers make_split_parsers(const CodedPicture& picture, Ctu* ctus, PictureJob::ListSource& source);

}  // namespace warpdec::hevc
