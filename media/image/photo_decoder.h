#pragma once

#include <functional>
#include <memory>

#include "api/internal.h"

namespace warpdec::heif {

struct Photo;

// Takes the one packet of a photo and gives its one frame. The tiles go to a decoder of the core as a stream of intra
// pictures, of which that decodes many at once.
std::unique_ptr<PacketDecoder> open_photo_decoder(const warpdec_context* context, std::shared_ptr<const Photo> photo,
                                                  const warpdec_decoder_options& options,
                                                  std::function<void()> check_interrupt);

}  // namespace warpdec::heif
