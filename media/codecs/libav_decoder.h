// Every codec but VVC and HEVC. Where the headers tell, they alone decide which frames there are and in which order, so
// an index cannot disagree with a decode. libavcodec gives the samples, and a picture that it withholds is concealed.
#pragma once

#include <functional>
#include <memory>

#include "api/internal.h"

struct AVCodecParameters;

namespace warpdec {

// `context` may be null. Throws Error(kUnsupported) for a codec or an option that libavcodec cannot serve.
std::unique_ptr<PacketDecoder> open_libav_decoder(const warpdec_context* context,
                                                  std::shared_ptr<const AVCodecParameters> codec,
                                                  const warpdec_decoder_options& options,
                                                  std::function<void()> check_interrupt);

}  // namespace warpdec
