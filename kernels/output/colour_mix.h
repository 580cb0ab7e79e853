// The equations of ITU-T H.273, as gains on levels.
#pragma once

#include <array>

#include "kernels/output/output.h"

namespace warpdec {

// Full-range R, G and B of `depth` bits, from the three planes. Throws kUnsupported for a matrix that is not linear.
std::array<ChannelMix, 3> mix_to_rgb(const SourceDescription& source, int depth);

// One plane at another depth, where it is source `position` of its pass. An absent plane becomes neutral chroma.
ChannelMix mix_to_depth(const SourceDescription& source, int plane, int position, int depth);

// A channel of `depth` bits from the R', G' and B' that a tone map gives. YUV is BT.709's, in the limited range.
ChannelMix mix_from_sdr(OutputColours colours, int channel, int depth);

}  // namespace warpdec
