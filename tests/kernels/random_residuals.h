// Random transform blocks, for tests and benchmarks.
#pragma once

#include <span>

#include "kernels/transform/scaling.h"
#include "tests/support/packet_builder.h"

namespace warpdec::test {

// A DCT-II block with flat scaling and no coefficients yet.
TransformBlock plain_block(const Rectangle& area, int plane, int qp);

// Appends `block` with these coefficients.
TransformBlock& add_transform_block(PicturePacket& packet, TransformBlock block, std::span<const Level> levels);

// Up to `count` levels, of at most `magnitude`, at different places among the first columns and rows.
std::vector<Level> random_levels(Random& random, int columns, int rows, int count, int magnitude);

// A picture that copies its one reference, then adds blocks of every size and tool that the codec has, some deferred.
PicturePacket random_residual_packet(Random& random, const FrameFormat& format, Codec codec, bool extended_precision);

}  // namespace warpdec::test
