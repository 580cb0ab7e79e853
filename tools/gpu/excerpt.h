// The first pictures of a video. The emulator is too slow to let a decoder read ahead as far as it likes.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "host/decoder.h"

namespace warpdec::tools {

struct Excerpt {
  Codec codec;
  std::vector<uint8_t> bytes;  // Annex B
};

// Pictures are counted in decoding order, over all layers.
Excerpt read_excerpt(const std::string& path, int pictures);

// Calls on_frame in output order.
DecoderCounters decode_excerpt(const Excerpt& excerpt, std::shared_ptr<ThreadPool> pool,
                               std::shared_ptr<Backend> backend, const std::function<void(DecodedFrame&)>& on_frame);

// Of its samples.
uint64_t bytes_of(const FrameFormat& format);

}  // namespace warpdec::tools
