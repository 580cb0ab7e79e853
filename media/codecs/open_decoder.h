#pragma once

#include <functional>
#include <memory>

#include "api/internal.h"
#include "media/codecs/stream_codec.h"

namespace warpdec {

// The one place that chooses what decodes a codec. `context` may be null.
std::unique_ptr<PacketDecoder> open_decoder(const warpdec_context* context, const StreamCodec& codec,
                                            const warpdec_decoder_options& options,
                                            std::function<void()> check_interrupt);

}  // namespace warpdec
