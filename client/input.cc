#include "client/input.h"

#include <cmath>
#include <utility>

#include "client/failure.h"

namespace warpdec::inline client {
namespace {

uint32_t flag_if(bool wanted, uint32_t flag) { return wanted ? flag : 0; }

warpdec_reader_options reader_options(const ReadOptions& options) {
  auto reader = defaults<warpdec_reader_options>();
  reader.stream_index_plus1 = options.stream + 1;
  reader.flags =
      flag_if(options.follow_links, WARPDEC_READ_FOLLOW_LINKS) | flag_if(options.drop_oldest, WARPDEC_READ_DROP_OLDEST);
  const bool is_remote = options.input.starts_with("http://") || options.input.starts_with("https://");
  reader.flags |=
      flag_if(is_remote && !(options.start + options.end).empty(), WARPDEC_READ_BY_RANGES | WARPDEC_READ_TRUST_INDEX);
  reader.timeout_ms = static_cast<int32_t>(std::lround(options.timeout_seconds * 1000));
  reader.reconnect_ms = static_cast<int32_t>(std::lround(options.reconnect_seconds * 1000));
  reader.queue_frames = options.queue_frames;
  return reader;
}

}  // namespace

Context make_context(const ReadOptions& options, uint32_t flags) {
  auto context = defaults<warpdec_context_options>();
  context.backend = (flags & WARPDEC_DECODE_HEADERS_ONLY) != 0 ? WARPDEC_BACKEND_NONE : options.backend;
  context.device = options.device;
  context.threads = options.threads;
  return Context(context);
}

warpdec_decoder_options decoder_options(const ReadOptions& options, uint32_t flags) {
  auto decoder = defaults<warpdec_decoder_options>();
  decoder.flags = flags | flag_if(options.verify_hash, WARPDEC_DECODE_VERIFY_HASH) |
                  flag_if(options.keyframes_only, WARPDEC_DECODE_KEYFRAMES_ONLY) |
                  flag_if(options.strict, WARPDEC_DECODE_STRICT) | flag_if(options.low_delay, WARPDEC_DECODE_LOW_DELAY);
  decoder.cuda_stream = WARPDEC_NO_CUDA_STREAM;  // only converters read our frames
  decoder.layer_set_plus1 = options.layer_set + 1;
  decoder.max_temporal_id_plus1 = options.max_temporal_id + 1;
  decoder.max_picture_samples = options.max_picture_samples;
  decoder.max_memory_bytes = static_cast<uint64_t>(options.max_memory_mib) << 20;
  return decoder;
}

Input::Input(const ReadOptions& options, uint32_t flags)
    : Input(make_context(options, flags), options, options.input, flags) {}

Input::Input(const Context& context, const ReadOptions& options, std::string name, uint32_t flags)
    : name_(std::move(name)), reader_(open_reader(context, options, flags)) {}

Reader Input::open_reader(const Context& context, const ReadOptions& options, uint32_t flags) {
  warpdec_decoder_options decoder = decoder_options(options, flags);
  decoder.log = [](void* self, const char* fault) { static_cast<Input*>(self)->note_fault(fault); };
  decoder.user = this;
  return {context, name_, reader_options(options), decoder};
}

void Input::note_fault(const char* fault) {
  const std::lock_guard lock(mutex_);
  if (first_fault_.empty()) {
    first_fault_ = fault;
  }
}

std::string Input::damage() const {
  const warpdec_statistics counts = reader_.statistics();
  if (counts.faults == 0 && counts.damaged_frames == 0) {
    return "";
  }
  const std::lock_guard lock(mutex_);
  return "damaged: " + (first_fault_.empty() ? "a reference picture is missing" : first_fault_) + "; " +
         std::to_string(counts.frames) + " frames were recovered, " + std::to_string(counts.damaged_frames) +
         " of them with errors";
}

void Input::warn_of_colours() {
  const warpdec_stream_info info = reader_.info();
  if (info.colour_warning[0] != '\0') {
    print_error(Failure(kClean, name_, std::string("warning: ") + info.colour_warning).what());
  }
}

void Input::check_for_damage() const {
  if (const std::string line = damage(); !line.empty()) {
    throw Failure(kDamaged, name_, line);
  }
}

}  // namespace warpdec::inline client
