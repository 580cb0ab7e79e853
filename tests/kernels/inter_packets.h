// Random pictures of InterBlocks.
#pragma once

#include <vector>

#include "tests/support/packet_builder.h"

namespace warpdec::test {

enum class InterTool { kTranslation, kWeights, kGeometric, kAffine, kBdof, kDmvr };

struct InterCase {
  PicturePacket packet;
  std::vector<Image> references;
};

// Appends the block, with the DMVR offsets that it produces.
void add_inter_block(PicturePacket& packet, InterBlock block);

// Blocks use one of `tools` where their size allows it. The picture may have LMCS, wraparound or subpictures.
InterCase random_inter_case(Random& random, const FrameFormat& format, const std::vector<InterTool>& tools,
                            bool scaled = false);

}  // namespace warpdec::test
