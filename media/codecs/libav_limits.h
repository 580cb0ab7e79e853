// What the decoders of libavcodec are not asked to do. Each throws Error(kUnsupported), with the reason.
#pragma once

#include <cstdint>

#include "warpdec/warpdec.h"

struct AVCodecParameters;

namespace warpdec {

void check_request(const AVCodecParameters& codec, const warpdec_decoder_options& options, warpdec_backend backend);
void check_limits(const warpdec_format& format, const warpdec_decoder_options& options);
// For libavcodec's own check, which counts the padding too.
int64_t most_coded_samples(const warpdec_decoder_options& options);

}  // namespace warpdec
