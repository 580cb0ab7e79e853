#pragma once

#include <cstdint>
#include <vector>

#include "device/picture_packet.h"

namespace warpdec {

// Sets InOrderBlock::level, and Ctu::levels, waits_for and lead, of a finished packet. A block reads only what blocks
// of lower levels in its CTU wrote, and what the leads let it expect of the CTUs that it waits for.
void plan_wavefront(PicturePacket& packet);

// For each CTU of a planned picture, the step at which it can start, if every level takes one.
std::vector<int> earliest_starts(const PictureView& picture);

// The longest chain of levels that must run one after another in a planned picture.
uint32_t wavefront_critical_path(const PictureView& picture);

// The same where only so many thread blocks take the CTUs, one at a time and in the order of WorkLists::wavefront.
uint32_t wavefront_critical_path(const PictureView& picture, uint32_t thread_blocks);

}  // namespace warpdec
