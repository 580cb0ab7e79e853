#include "tests/fuzz/stream_fuzzing.h"

#include <cstdio>
#include <cstdlib>
#include <vector>

#include "bitstream/demux/format_detection.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::testing {
namespace {

// Small pictures reach all of the code, many times faster.
constexpr int kMostSamples = 416 * 240;
constexpr int kMostFrames = 40;

warpdec_decoder_options options_from(uint8_t bits) {
  const auto when = [bits](int bit, int value) { return (bits >> bit & 1) != 0 ? value : 0; };
  auto options = defaults<warpdec_decoder_options>();
  options.flags =
      when(0, WARPDEC_DECODE_LOW_DELAY) | when(1, WARPDEC_DECODE_STRICT) | when(2, WARPDEC_DECODE_KEYFRAMES_ONLY);
  options.max_temporal_id_plus1 = when(3, 2);
  options.layer_set_plus1 = bits >> 4 & 3;
  options.max_memory_bytes = when(6, 4 << 20);
  options.max_picture_samples = kMostSamples;
  return options;
}

void read_samples(const Frame& frame) {
  std::vector<uint8_t> row;
  for (const warpdec_plane& plane : frame.map()) {
    for (int y = 0; y < plane.height; ++y) {
      const auto* first = static_cast<const uint8_t*>(plane.data) + y * plane.pitch;
      row.assign(first, first + plane.width * frame->format.sample_bytes);
    }
  }
}

Context one_thread_context(warpdec_backend backend) {
  auto options = defaults<warpdec_context_options>();
  options.backend = backend;
  options.threads = 1;
  return Context(options);
}

}  // namespace

void decode_anything(std::span<const uint8_t> bytes, warpdec_backend backend) {
  static const Context kContext = one_thread_context(backend);
  const std::optional<Coding> coding = recognise_byte_stream(bytes);
  if (!coding) return;
  try {
    Decoder decoder(kContext, coding == Coding::kVvc ? WARPDEC_CODEC_VVC : WARPDEC_CODEC_HEVC, options_from(bytes[0]));
    auto packet = defaults<warpdec_packet>();
    packet.data = bytes.data();
    packet.bytes = bytes.size();
    decoder.send(packet);
    decoder.flush();
    for (int count = 0; count < kMostFrames; ++count) {
      const Frame frame = decoder.receive();
      if (!frame) break;
      if (backend != WARPDEC_BACKEND_NONE) read_samples(frame);
    }
    static_cast<void>(decoder.info());
  } catch (const Exception& error) {
    if (error.status() != WARPDEC_ERROR_DAMAGED && error.status() != WARPDEC_ERROR_UNSUPPORTED) {
      std::fprintf(stderr, "status %d: %s\n", error.status(), error.what());
      std::abort();
    }
  }
}

}  // namespace warpdec::testing
