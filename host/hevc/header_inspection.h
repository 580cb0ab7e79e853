#pragma once

#include <memory>

#include "host/hevc/coded_picture.h"
#include "host/inspect/inspection.h"
#include "host/picture_buffer.h"

namespace warpdec::hevc {

// The headers' part, for a picture that has marked the buffer and is about to enter it.
std::shared_ptr<Inspection> inspect_headers(const CodedPicture& picture, NalType type, int layer,
                                            std::span<const PictureRef> references, const PictureBuffer& buffer);

}  // namespace warpdec::hevc
