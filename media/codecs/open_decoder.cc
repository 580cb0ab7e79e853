#include "media/codecs/open_decoder.h"

#include <utility>

#include "media/codecs/libav_decoder.h"
#include "media/image/photo_decoder.h"

namespace warpdec {

std::unique_ptr<PacketDecoder> open_decoder(const warpdec_context* context, const StreamCodec& codec,
                                            const warpdec_decoder_options& options,
                                            std::function<void()> check_interrupt) {
  if (codec.photo) return heif::open_photo_decoder(context, codec.photo, options, std::move(check_interrupt));
  if (codec.own) return warpdec_core_internal()->open_decoder(context, *codec.own, options, std::move(check_interrupt));
  return open_libav_decoder(context, codec.other, options, std::move(check_interrupt));
}

}  // namespace warpdec
