#pragma once

#include "device/picture_packet.h"

namespace warpdec {

// Sets InOrderBlock::level, Ctu::levels and Ctu::waits_for of a finished packet. A block reads only what blocks of
// lower levels in its CTU wrote, and what the CTUs it waits for wrote.
void plan_wavefront(PicturePacket& packet);

}  // namespace warpdec
