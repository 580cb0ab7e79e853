// Random pictures for the deblocking filter's tests and benchmarks.
#pragma once

#include "tests/support/packet_builder.h"

namespace warpdec::test {

// Nearly flat patches with small steps between them, so that every filter is chosen somewhere.
Image blocky_image(Random& random, const FrameFormat& format);

// Coding units of every shape and mode that the codec has, with two references and deblocking on. The picture
// reconstructs to `image`. Coding units stop splitting at about `typical_side`.
PicturePacket random_edge_packet(Random& random, const Image& image, Codec codec, int log2_ctu_size, int typical_side);

}  // namespace warpdec::test
