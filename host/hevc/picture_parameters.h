// The parts of a packet that come from the parameter sets and slice headers.
#pragma once

#include "device/picture_packet.h"
#include "host/hevc/coded_picture.h"

namespace warpdec::hevc {

// Fills the parameters, slices, weights and matrices. Each Ctu is zero but for `slice` and `filter_across`, with ALF
// off.
void describe_picture(const CodedPicture& picture, PicturePacket& packet);

}  // namespace warpdec::hevc
