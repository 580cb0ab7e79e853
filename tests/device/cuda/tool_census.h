// Which coding tools a stream's packets ask of a back end.
#pragma once

#include <map>
#include <string>

#include "device/picture_packet.h"

namespace warpdec::test {

// By the tool's name, whether the picture uses it. Every tool is listed, whatever the picture.
std::map<std::string, bool> tool_census(const PicturePacket& packet);

}  // namespace warpdec::test
