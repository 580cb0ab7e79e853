#include "tests/fuzz/stream_fuzzing.h"

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "media/demux/format_detection.h"
#include "warpdec/inspect.h"
#include "warpdec/warpdec.hpp"

extern "C" {
#include <libavutil/log.h>
#include <libavutil/mem.h>
}

namespace warpdec::testing {
namespace {

// Small pictures reach all of the code, many times faster.
constexpr int kMostSamples = 416 * 240;
constexpr int kMostFrames = 40;
constexpr std::array<uint8_t, 3> kStartCode = {0, 0, 1};

warpdec_decoder_options options_from(uint8_t bits) {
  const auto when = [bits](int bit, int value) { return (bits >> bit & 1) != 0 ? value : 0; };
  auto options = defaults<warpdec_decoder_options>();
  options.flags =
      when(0, WARPDEC_DECODE_LOW_DELAY) | when(1, WARPDEC_DECODE_STRICT) | when(2, WARPDEC_DECODE_KEYFRAMES_ONLY);
  options.flags |= WARPDEC_DECODE_FILM_GRAIN;
  options.max_temporal_id_plus1 = when(3, 2);
  options.layer_set_plus1 = bits >> 4 & 3;
  options.view = when(7, 1);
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

void read_arrays(const Frame& frame) {
  struct Array {
    warpdec_array name;
    size_t cell_bytes;
  };
  constexpr std::array<Array, 7> kArrays = {{{WARPDEC_ARRAY_MOTION, 16},
                                             {WARPDEC_ARRAY_REFERENCE_DISTANCES, 8},
                                             {WARPDEC_ARRAY_QP, 1},
                                             {WARPDEC_ARRAY_MODES, 1},
                                             {WARPDEC_ARRAY_TOOLS, 8},
                                             {WARPDEC_ARRAY_EDGES, 1},
                                             {WARPDEC_ARRAY_WAVEFRONT, 4}}};
  auto picture = defaults<warpdec_inspection>();
  detail::call(warpdec_frame_inspect, frame.get(), &picture);
  const size_t count = static_cast<size_t>(picture.rows) * picture.columns;
  for (const auto& [name, cell_bytes] : kArrays) {
    std::vector<uint8_t> cells(count * cell_bytes);
    detail::call(warpdec_frame_fill_array, frame.get(), name, static_cast<void*>(cells.data()), cells.size());
  }
}

// Returns whether there is a frame.
bool read_frame(const Frame& frame, const warpdec_decoder_options& options) {
  if (frame && frame->planes[0].data != nullptr) read_samples(frame);
  if (frame && (options.flags & WARPDEC_DECODE_INSPECT) != 0) read_arrays(frame);
  if (frame && frame->planes[0].data != nullptr && frame->alpha != nullptr) read_samples(frame.alpha());
  if (frame && frame->alpha != nullptr && (options.flags & WARPDEC_DECODE_INSPECT) != 0) read_arrays(frame.alpha());
  if (frame && frame->next_view != nullptr) read_frame(frame.next_view(), options);
  return static_cast<bool>(frame);
}

void send_as_packet(const Context& context, Codec codec, std::span<const uint8_t> bytes,
                    const warpdec_decoder_options& options) {
  Decoder decoder(context, codec == Codec::kVvc ? WARPDEC_CODEC_VVC : WARPDEC_CODEC_HEVC, options);
  auto packet = defaults<warpdec_packet>();
  packet.data = bytes.data();
  packet.bytes = bytes.size();
  decoder.send(packet);
  decoder.flush();
  for (int count = 0; count < kMostFrames && read_frame(decoder.receive(), options); ++count) {
  }
  static_cast<void>(decoder.info());
}

// Reads the first frames in order, then jumps about.
void read_as_file(const Context& context, std::span<const uint8_t> bytes, const warpdec_decoder_options& options) {
  auto source = defaults<warpdec_source>();
  source.data = bytes.data();
  source.bytes = std::ssize(bytes);
  auto reading = defaults<warpdec_reader_options>();
  const bool inspects = (options.flags & WARPDEC_DECODE_INSPECT) != 0;  // which a woven frame does not allow
  reading.flags = bytes.size() % 5 < 2 && !inspects ? WARPDEC_READ_DEINTERLACE : 0;
  Reader reader(context, source, reading, options);
  for (int count = 0; count < 2; ++count) read_frame(reader.next(), options);
  const int64_t frames = std::min<int64_t>(reader.timeline().frames, kMostFrames);
  for (const int64_t index : {frames - 1, frames / 2}) {
    if (index >= 0 && reader.seek(index)) read_frame(reader.next(), options);
  }
}

Context context_with(warpdec_backend backend, int threads) {
  av_log_set_level(AV_LOG_QUIET);
  av_max_alloc(4 << 20);  // as `decode --max-memory` does: libavformat believes the sizes that a container claims
  auto options = defaults<warpdec_context_options>();
  options.backend = backend;
  options.threads = threads;
  return Context(options);
}

}  // namespace

void decode_anything(std::span<const uint8_t> bytes, warpdec_backend backend) {
  static const Context kOneThread = context_with(backend, 1);
  static const Context kManyThreads = context_with(backend, 3);  // which share the substreams of a picture
  if (bytes.empty()) return;
  const uint8_t way = bytes.size() % 8;
  const Context& context = way == 0 ? kManyThreads : kOneThread;
  const std::optional<Codec> codec = recognise_byte_stream(bytes);
  const bool is_bare = codec && bytes.size() > 4 && std::ranges::equal(bytes.subspan(1, 3), kStartCode);
  warpdec_decoder_options options = options_from(is_bare ? bytes[0] : 0);
  if (bytes.size() % 3 != 0) options.flags |= WARPDEC_DECODE_ALPHA | WARPDEC_DECODE_ALL_VIEWS;
  if (way == 1) options.flags |= WARPDEC_DECODE_INSPECT;
  if (way == 2 && backend != WARPDEC_BACKEND_NONE) options.flags |= WARPDEC_DECODE_VERIFY_HASH;
  try {
    if (is_bare && way != 3) {
      send_as_packet(context, *codec, bytes, options);
    } else {
      read_as_file(context, bytes, options);
    }
  } catch (const Exception& error) {
    const warpdec_status status = error.status();
    if (status != WARPDEC_ERROR_DAMAGED && status != WARPDEC_ERROR_UNSUPPORTED && status != WARPDEC_ERROR_UNREADABLE) {
      std::fprintf(stderr, "status %d: %s\n", status, error.what());
      std::abort();
    }
  }
}

}  // namespace warpdec::testing
