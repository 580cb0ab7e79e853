// Random parameters for SAO and ALF.
#pragma once

#include "tests/support/packet_builder.h"

namespace warpdec::test {

// Up to about three CTUs each way, of any size, chroma format and depth that `codec` allows. It reconstructs to a
// random image, and has random virtual boundaries and limits on filtering across CTUs.
PicturePacket random_unfiltered_packet(Random& random, Codec codec);

void randomise_sao(Random& random, PicturePacket& packet);
void randomise_alf(Random& random, PicturePacket& packet);

// A set of filters, with clipping or without.
AlfParameters random_alf_parameters(Random& random, bool clips);

}  // namespace warpdec::test
