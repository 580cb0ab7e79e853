// The framing of SEI messages, and the picture hash, which H.265 and H.274 code alike.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "base/video_metadata.h"
#include "bitstream/bit_reader.h"

namespace warpdec {

// payloadType, the same in both standards.
inline constexpr uint32_t kSeiDecodedPictureHash = 132;

// Calls visit(payloadType, a reader of the payload) for each message. `reader` stands after the NAL unit header.
void for_each_sei_message(BitReader& reader, const std::function<void(uint32_t, BitReader&)>& visit);

// The digests that follow hash_type, which is `method`; empty where that is a reserved value.
std::optional<PictureHash> parse_picture_digests(BitReader& reader, uint32_t method, int planes);

}  // namespace warpdec
