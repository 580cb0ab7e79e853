#include "media/codecs/open_decoder.h"

#include <utility>

#include "base/codec_switch.h"

namespace warpdec {

std::unique_ptr<PacketDecoder> open_decoder(const warpdec_context* context, Codec codec,
                                            const warpdec_decoder_options& options,
                                            std::function<void()> check_interrupt) {
  switch (codec) {
    case Codec::kVvc:
    case Codec::kHevc:
      return warpdec_core_internal()->open_decoder(context, codec, options, std::move(check_interrupt));
  }
  fail_unknown_codec();
}

}  // namespace warpdec
