#include "api/decoder.h"

#include <utility>

#include "api/boundary.h"
#include "api/description.h"
#include "api/frame.h"
#include "bitstream/config_record.h"
#include "device/backend_grain.h"
#include "warpdec/inspect.h"

using namespace warpdec;
using namespace warpdec::api;

namespace {

static_assert(WARPDEC_NO_TIMESTAMP == PacketTag::kNoTimestamp);

constexpr uint32_t kKnownFlags = uint32_t{WARPDEC_DECODE_INSPECT} | WARPDEC_DECODE_VERIFY_HASH |
                                 WARPDEC_DECODE_KEYFRAMES_ONLY | WARPDEC_DECODE_HEADERS_ONLY | WARPDEC_DECODE_STRICT |
                                 WARPDEC_DECODE_LOW_DELAY | WARPDEC_DECODE_FILM_GRAIN | WARPDEC_DECODE_ALPHA |
                                 WARPDEC_DECODE_ALL_VIEWS;
constexpr uint32_t kKnownPacketFlags = WARPDEC_PACKET_DISCARD | WARPDEC_PACKET_DAMAGED |
                                       WARPDEC_PACKET_DISCARD_NON_REFERENCE | WARPDEC_PACKET_DISCARD_NON_KEY;
constexpr int64_t kMostPictureSamples = int64_t{1} << 27;

std::span<const uint8_t> to_span(const uint8_t* data, size_t bytes) {
  check_argument(data != nullptr || bytes == 0, "`data` is null");
  return {data, bytes};
}

Codec to_codec(warpdec_codec codec) {
  switch (codec) {
    case WARPDEC_CODEC_VVC: return Codec::kVvc;
    case WARPDEC_CODEC_HEVC: return Codec::kHevc;
    case WARPDEC_CODEC_OTHER:
      throw Error(ErrorKind::kUnsupported, "only VVC and HEVC are decoded from packets; other codecs need a reader");
    default: throw Error(ErrorKind::kInvalidArgument, "`codec` is not a known one");
  }
}

DecoderOptions to_core_options(const warpdec_context& context, Codec codec, const warpdec_decoder_options& options,
                               const std::function<void()>& check_interrupt) {
  check_options(options);
  DecoderOptions core;
  if (options.max_picture_samples != 0) {
    core.stream.max_luma_samples = options.max_picture_samples;
  }
  core.max_memory_bytes = options.max_memory_bytes;
  core.check_interrupt = check_interrupt;
  core.codec = codec;
  core.stream.layer_set = options.layer_set_plus1 - 1;
  core.stream.view = options.view;
  core.stream.all_views = (options.flags & WARPDEC_DECODE_ALL_VIEWS) != 0;
  core.stream.alpha = (options.flags & WARPDEC_DECODE_ALPHA) != 0;
  if (options.max_temporal_id_plus1 > 0) {
    core.stream.max_temporal_id = options.max_temporal_id_plus1 - 1;
  }
  core.stream.keyframes_only = (options.flags & WARPDEC_DECODE_KEYFRAMES_ONLY) != 0;
  core.stream.inspect = (options.flags & WARPDEC_DECODE_INSPECT) != 0;
  core.headers_only = (options.flags & WARPDEC_DECODE_HEADERS_ONLY) != 0;
  core.verify_hash = (options.flags & WARPDEC_DECODE_VERIFY_HASH) != 0;
  core.strict = (options.flags & WARPDEC_DECODE_STRICT) != 0;
  core.pool = context.pool;
  core.backend = core.headers_only ? nullptr : context.make_backend(options.cuda_stream);
  core.film_grain = (options.flags & WARPDEC_DECODE_FILM_GRAIN) != 0;
  if (core.film_grain && core.backend) {
    core.grain_adder = make_grain_adder(context.kind(), context.options.device, *context.pool);
  }
  check_argument(core.backend || !core.verify_hash, "hashes cannot be verified where no samples are decoded");
  if (options.log != nullptr) {
    core.on_fault = [log = options.log, user = options.user](const std::string& fault) { log(user, fault.c_str()); };
  }
  return core;
}

}  // namespace

void warpdec::api::check_options(const warpdec_decoder_options& options) {
  check_argument((options.flags & ~kKnownFlags) == 0, "`flags` holds an unknown flag");
  check_argument(options.layer_set_plus1 >= 0, "`layer_set_plus1` is negative");
  check_argument(options.view >= 0, "`view` is negative");
  check_argument(options.max_temporal_id_plus1 >= 0 && options.max_temporal_id_plus1 <= 7,
                 "`max_temporal_id_plus1` must be from 0 to 7");
  check_argument(options.max_picture_samples >= 0 && options.max_picture_samples <= kMostPictureSamples,
                 "`max_picture_samples` must be from 0 to 2^27");
}

warpdec_decoder::warpdec_decoder(const warpdec_context* shared, Codec stream_codec,
                                 const warpdec_decoder_options& options, const std::function<void()>& check_interrupt)
    : context(shared != nullptr ? *shared : warpdec_context({})),
      codec(stream_codec),
      core(to_core_options(context, codec, options, check_interrupt)),
      low_delay((options.flags & WARPDEC_DECODE_LOW_DELAY) != 0) {}

warpdec_statistics warpdec_decoder::statistics() const {
  const DecoderCounters counters = core.counters();
  warpdec_statistics result{};
  result.backend = context.options.backend;
  result.threads = context.pool->size();
  result.frames = counters.frames;
  result.damaged_frames = counters.damaged_frames;
  result.pictures_decoded = counters.pictures_decoded;
  result.faults = counters.faults;
  result.hashes_checked = counters.hashes_checked;
  result.hashes_failed = counters.hashes_failed;
  result.kernel_launches = counters.backend.kernel_launches;
  result.bytes_uploaded = counters.backend.bytes_uploaded;
  return result;
}

warpdec_status warpdec_decoder_open(warpdec_context* context, warpdec_codec codec,
                                    const warpdec_decoder_options* options, warpdec_decoder** decoder,
                                    warpdec_error* error) {
  return guarded(error, [&] {
    required(decoder, "decoder") = nullptr;
    *decoder = new warpdec_decoder(context, to_codec(codec), read_sized(options));
    return WARPDEC_OK;
  });
}

warpdec_status warpdec_decoder_configure(warpdec_decoder* decoder, const uint8_t* data, size_t bytes,
                                         warpdec_error* error) {
  return guarded(error, [&] {
    const StreamConfig config = parse_stream_config(required(decoder, "decoder").codec, to_span(data, bytes));
    decoder->core.send(config.parameter_sets, 0, {});
    decoder->length_size = config.length_size;
    return WARPDEC_OK;
  });
}

warpdec_status warpdec_decoder_send(warpdec_decoder* decoder, const warpdec_packet* packet, warpdec_error* error) {
  return guarded(error, [&] {
    warpdec_decoder& self = required(decoder, "decoder");
    const warpdec_packet given = read_sized(&required(packet, "packet"));
    check_argument((given.flags & ~kKnownPacketFlags) == 0, "`flags` holds an unknown flag");
    self.core.send(to_span(given.data, given.bytes), self.length_size,
                   {.timestamp = given.timestamp,
                    .duration = given.duration,
                    .discard = (given.flags & WARPDEC_PACKET_DISCARD) != 0,
                    .damaged = (given.flags & WARPDEC_PACKET_DAMAGED) != 0,
                    .discard_non_reference = (given.flags & WARPDEC_PACKET_DISCARD_NON_REFERENCE) != 0,
                    .discard_non_key = (given.flags & WARPDEC_PACKET_DISCARD_NON_KEY) != 0});
    if (self.low_delay) {
      self.core.end_picture();
    }
    self.flushed = false;
    return WARPDEC_OK;
  });
}

warpdec_status warpdec_decoder_receive(warpdec_decoder* decoder, const warpdec_frame** frame, warpdec_error* error) {
  return guarded(error, [&] {
    required(frame, "frame") = nullptr;
    warpdec_decoder& self = required(decoder, "decoder");
    *frame = make_frame([&] { return to_draft(self.core.receive(self.low_delay)); });
    if (*frame != nullptr) {
      return WARPDEC_OK;
    }
    return self.flushed ? WARPDEC_END : WARPDEC_AGAIN;
  });
}

warpdec_status warpdec_decoder_flush(warpdec_decoder* decoder, warpdec_error* error) {
  return guarded(error, [&] {
    required(decoder, "decoder").core.flush();
    decoder->flushed = true;
    return WARPDEC_OK;
  });
}

warpdec_status warpdec_decoder_reset(warpdec_decoder* decoder, warpdec_error* error) {
  return guarded(error, [&] {
    required(decoder, "decoder").core.reset();
    decoder->flushed = false;
    return WARPDEC_OK;
  });
}

warpdec_status warpdec_decoder_get_info(const warpdec_decoder* decoder, warpdec_stream_info* info,
                                        warpdec_error* error) {
  return guarded(error, [&]() -> warpdec_status {
    required(info, "info");
    const std::optional<StreamInfo> stream = required(decoder, "decoder").core.info();
    return stream ? write_sized(to_public(*stream), info) : WARPDEC_AGAIN;
  });
}

warpdec_status warpdec_decoder_get_statistics(const warpdec_decoder* decoder, warpdec_statistics* statistics,
                                              warpdec_error* error) {
  return guarded(error, [&] { return write_sized(required(decoder, "decoder").statistics(), statistics); });
}

void warpdec_decoder_close(warpdec_decoder* decoder) { delete decoder; }
