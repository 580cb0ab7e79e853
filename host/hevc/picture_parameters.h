// The parts of a packet that come from the parameter sets and slice headers.
#pragma once

#include "device/picture_packet.h"
#include "host/hevc/coded_picture.h"

namespace warpdec::hevc {

// Fills the parameters, slices, weights and matrices, and adds the CTUs, empty.
void describe_picture(const CodedPicture& picture, PicturePacket& packet);
void clear_ctus(PicturePacket& packet);

// Sets Ctu::filter_across from Ctu::slice, H.265 8.7.2 and 8.7.3.2. No filter reaches into a concealed CTU.
void set_filter_boundaries(const CodedPicture& picture, PicturePacket& packet);

}  // namespace warpdec::hevc
