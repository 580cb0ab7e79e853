#include "client/input.h"

#include <cmath>
#include <filesystem>
#include <span>

#include "client/failure.h"
#include "client/libav.h"

namespace warpdec::inline client {
namespace {

uint32_t flag_if(bool wanted, uint32_t flag) { return wanted ? flag : 0; }

warpdec_reader_options reader_options(const ReadOptions& options) {
  auto reader = defaults<warpdec_reader_options>();
  reader.stream_index_plus1 = options.stream + 1;
  reader.flags = flag_if(options.follow_links, WARPDEC_READ_FOLLOW_LINKS) |
                 flag_if(options.drop_oldest, WARPDEC_READ_DROP_OLDEST) | flag_if(options.weave, WARPDEC_READ_WEAVE) |
                 flag_if(options.deinterlace, WARPDEC_READ_DEINTERLACE);
  const bool is_remote = options.input.starts_with("http://") || options.input.starts_with("https://");
  reader.flags |=
      flag_if(is_remote && !(options.start + options.end).empty(), WARPDEC_READ_BY_RANGES | WARPDEC_READ_TRUST_INDEX);
  reader.timeout_ms = static_cast<int32_t>(std::lround(options.timeout_seconds * 1000));
  reader.reconnect_ms = static_cast<int32_t>(std::lround(options.reconnect_seconds * 1000));
  reader.queue_frames = options.queue_frames;
  return reader;
}

}  // namespace

bool is_feed(const ReadOptions& options) {
  const std::string& name = options.input;
  std::error_code ignored;
  const auto status = std::filesystem::status(name, ignored);
  if (name == "-" || options.follow_links) return true;
  if (exists(status)) return !is_regular_file(status) && !is_directory(status);
  const size_t scheme = name.find_first_not_of("abcdefghijklmnopqrstuvwxyz");
  return scheme != 0 && scheme != std::string::npos && name.compare(scheme, 3, "://") == 0 &&
         !name.starts_with("file://");
}

std::string describe_damage(const std::string& first_fault, uint64_t frames, uint64_t damaged_frames) {
  return "damaged: " + (first_fault.empty() ? "a reference picture is missing" : first_fault) + "; " +
         std::to_string(frames) + " frames were recovered, " + std::to_string(damaged_frames) + " of them with errors";
}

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
                  flag_if(options.film_grain, WARPDEC_DECODE_FILM_GRAIN) |
                  flag_if(options.strict, WARPDEC_DECODE_STRICT) |
                  flag_if(options.low_delay, WARPDEC_DECODE_LOW_DELAY) | flag_if(options.alpha, WARPDEC_DECODE_ALPHA);
  decoder.cuda_stream = WARPDEC_NO_CUDA_STREAM;  // only converters read our frames
  decoder.layer_set_plus1 = options.layer_set + 1;
  decoder.view = options.view;
  decoder.max_temporal_id_plus1 = options.max_temporal_id + 1;
  decoder.max_picture_samples = options.max_picture_samples;
  decoder.max_memory_bytes = static_cast<uint64_t>(options.max_memory_mib) << 20;
  return decoder;
}

Input::Input(const ReadOptions& options, uint32_t flags, Followers followers)
    : Input(make_context(options, flags), options, flags, followers) {}

Input::Input(const Context& context, const ReadOptions& options, uint32_t flags, Followers followers)
    : name_(options.input), followers_(followers), reader_(open_reader(context, options, flags)) {}

Reader Input::open_reader(const Context& context, const ReadOptions& options, uint32_t flags) {
  warpdec_decoder_options decoder = decoder_options(options, flags);
  decoder.log = [](void* self, const char* fault) { static_cast<Input*>(self)->note_fault(fault); };
  decoder.user = this;
  warpdec_reader_options reader = reader_options(options);
  if (followers_.listener != nullptr || (followers_.monitor != nullptr && followers_.monitor->measures_delay())) {
    reader.hear_packet = [](void* self, void* container, const void* packet) {
      static_cast<Input*>(self)->hear(*static_cast<AVFormatContext*>(container), static_cast<const AVPacket*>(packet));
    };
    reader.user = this;
  }
  return {context, name_, reader, decoder};
}

void Input::hear(AVFormatContext& container, const AVPacket* packet) {
  if (packet == nullptr) {
    for (const AVStream* stream : std::span(container.streams, container.nb_streams)) {
      if (stream->discard != AVDISCARD_ALL) video_index_ = stream->index;
    }
    if (followers_.listener != nullptr) followers_.listener->connected(container, video_index_);
  } else if (packet->stream_index == video_index_) {
    if (followers_.monitor != nullptr) followers_.monitor->note_arrival(packet->pts);
  } else if (followers_.listener != nullptr) {
    followers_.listener->heard(container, *packet);
  }
}

void Input::note_fault(const char* fault) {
  if (followers_.monitor != nullptr) followers_.monitor->note_fault(fault);
  const std::lock_guard lock(mutex_);
  if (first_fault_.empty()) {
    first_fault_ = fault;
  }
}

std::string Input::first_fault() const {
  const std::lock_guard lock(mutex_);
  return first_fault_;
}

std::string Input::damage() const {
  const warpdec_statistics counts = reader_.statistics();
  if (counts.faults == 0 && counts.damaged_frames == 0) {
    return "";
  }
  return describe_damage(first_fault(), counts.frames, counts.damaged_frames);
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
