#pragma once

#include "api/context.h"
#include "base/codec.h"
#include "host/decoder.h"

namespace warpdec::api {
// Throws Error(kInvalidArgument).
void check_options(const warpdec_decoder_options& options);
}  // namespace warpdec::api

struct warpdec_decoder {
  // `shared` may be null.
  warpdec_decoder(const warpdec_context* shared, warpdec::Codec stream_codec, const warpdec_decoder_options& options,
                  const std::function<void()>& check_interrupt = {});

  [[nodiscard]] warpdec_statistics statistics() const;

  warpdec_context context;
  warpdec::Codec codec;
  warpdec::Decoder core;
  bool low_delay;
  int length_size = 0;  // as in StreamConfig
  bool flushed = false;
};
