#include "api/reader.h"

#include <new>
#include <utility>

#include "api/boundary.h"
#include "api/description.h"
#include "api/frame.h"
#include "host/memory_budget.h"

using namespace warpdec;
using namespace warpdec::api;

namespace {

constexpr uint32_t kKnownFlags = WARPDEC_READ_FOLLOW_LINKS | WARPDEC_READ_DROP_OLDEST;
constexpr int kLongestQueue = 1024;

void ask_caller(const warpdec_reader_options& options) {
  if (options.interrupt != nullptr && options.interrupt(options.user) != 0) {
    throw Error(ErrorKind::kInterrupted, "interrupted");
  }
}

}  // namespace

InputOptions warpdec::api::to_input_options(const warpdec_reader_options& options,
                                            const warpdec_decoder_options& decoder_options) {
  check_argument(options.stream_index_plus1 >= 0, "`stream_index_plus1` is negative");
  check_argument((options.flags & ~kKnownFlags) == 0, "`flags` holds an unknown flag");
  check_argument(options.timeout_ms >= 0 && options.reconnect_ms >= 0, "a time is negative");
  check_argument(options.queue_frames >= 0 && options.queue_frames <= kLongestQueue,
                 "`queue_frames` must be from 0 to 1024");
  check_argument(options.queue_frames > 0 || (options.flags & WARPDEC_READ_DROP_OLDEST) == 0,
                 "dropping the oldest frame needs a queue");
  return {.stream_index = options.stream_index_plus1 - 1,
          .follow_links = (options.flags & WARPDEC_READ_FOLLOW_LINKS) != 0,
          .low_delay = (decoder_options.flags & WARPDEC_DECODE_LOW_DELAY) != 0,
          .timeout = std::chrono::milliseconds(options.timeout_ms),
          .reconnect = std::chrono::milliseconds(options.reconnect_ms),
          .max_nal_bytes = most_coded_bytes(decoder_options.max_memory_bytes),
          .check_interrupt = [options] { ask_caller(options); }};
}

warpdec_reader::warpdec_reader(const warpdec_context* context, std::unique_ptr<Demuxer> demuxer,
                               const warpdec_reader_options& reader_options, const warpdec_decoder_options& options)
    : reader_options_(reader_options),
      options_(options),
      check_interrupt_([this] { ask_caller(reader_options_); }),
      demuxer_(std::move(demuxer)),
      decoder_(context, demuxer_->info().codec, options, [this] { check_interrupt_(); }) {
  sink_.on_packet = [this](std::span<const uint8_t> bytes, int length_size, const PacketTiming& timing) {
    decoder_.core.send(bytes, length_size,
                       {.timestamp = timing.timestamp,
                        .duration = timing.duration,
                        .discard = timing.discard,
                        .damaged = timing.damaged,
                        .follows_hole = timing.follows_hole});
  };
  sink_.on_fault = [this](const std::string& fault) { decoder_.core.send_fault(fault); };
  sink_.on_end_of_picture = [this] { decoder_.core.end_picture(); };
  sink_.on_break = [this](const std::string& cause) {
    ++lost_connections_;
    decoder_.core.send_fault(cause);
    decoder_.core.flush();
  };
}

std::optional<DecodedFrame> warpdec_reader::next() {
  start_queue();
  std::optional<DecodedFrame> frame;
  if (queue_) {
    frame = queue_->take([this] { ask_caller(reader_options_); });
  } else if (seeker_) {
    frame = stop_asked_ ? std::nullopt : seeker_->next();
  } else if (fill()) {
    frame = std::exchange(next_, std::nullopt);
  }
  if (frame) {
    ++position_;
    ++frames_;
    damaged_frames_ += frame->damaged ? 1 : 0;
    merge_container(demuxer_->info().metadata, frame->metadata);
  }
  return frame;
}

warpdec_stream_info warpdec_reader::info() {
  start_queue();
  if (queue_) {
    return queue_->state().info;
  }
  if (index_) {
    return describe(index_->first_info());
  }
  if (!decoder_.core.info()) {
    fill();
  }
  return state().info;
}

warpdec_statistics warpdec_reader::statistics() const {
  warpdec_statistics result = queue_ ? queue_->state().statistics : count();
  result.frames = frames_;
  result.damaged_frames = damaged_frames_;
  return result;
}

bool warpdec_reader::fill() {
  while (!next_) {
    if (stop_asked_ && !decoder_.flushed && !std::exchange(stopping_, true)) {
      decoder_.core.expect_cut();
      input_is_over_ = !demuxer_->stop();
    }
    // While live input pauses, the frames under way need not wait for it.
    next_ = decoder_.core.receive(demuxer_->would_wait());
    if (next_ || decoder_.flushed) {
      break;
    }
    read_input();
  }
  if (!next_ && read_error_) {
    std::rethrow_exception(read_error_);
  }
  if (!next_ && !stopping_) {
    decoder_.core.require_a_picture();
  }
  return next_.has_value();
}

void warpdec_reader::read_input() {
  try {
    input_is_over_ = input_is_over_ || !demuxer_->read(sink_);
  } catch (const std::bad_alloc&) {
    decoder_.core.fail(std::current_exception());
  } catch (...) {
    read_error_ = std::current_exception();
  }
  if (input_is_over_ || read_error_) {
    decoder_.core.flush();
    decoder_.flushed = true;
  }
}

void warpdec_reader::start_queue() {
  if (queue_ || reader_options_.queue_frames == 0 || !fill()) {
    return;
  }
  const auto produce = [this](const std::function<void()>& check_closing) {
    check_interrupt_ = check_closing;
    fill();
    return std::exchange(next_, std::nullopt);
  };
  queue_ = std::make_unique<FrameQueue>(FrameQueue::Source{produce, [this] { return state(); }},
                                        reader_options_.queue_frames,
                                        (reader_options_.flags & WARPDEC_READ_DROP_OLDEST) != 0);
}

ReaderState warpdec_reader::state() const {
  const std::optional<StreamInfo> stream = decoder_.core.info();
  if (!stream) {
    throw Error(ErrorKind::kUnreadable, "reading was stopped before the first picture");
  }
  return {describe(*stream), count()};
}

warpdec_stream_info warpdec_reader::describe(StreamInfo stream) const {
  const ContainerInfo& container = demuxer_->info();
  merge_container(container.metadata, stream.metadata);
  warpdec_stream_info result = to_public(stream);
  copy_text(container.name, result.container);
  result.stream_index = container.stream_index;
  result.time_base = {container.time_base.numerator, container.time_base.denominator};
  result.seconds = container.seconds;
  result.frames = container.frames;
  result.bit_rate = container.bit_rate;
  return result;
}

warpdec_statistics warpdec_reader::count() const {
  warpdec_statistics result = decoder_.statistics();
  result.lost_connections = lost_connections_;
  return result;
}

warpdec_status warpdec_reader_open(warpdec_context* context, const char* input, const warpdec_reader_options* options,
                                   const warpdec_decoder_options* decoder_options, warpdec_reader** reader,
                                   warpdec_error* error) {
  return guarded(error, [&] {
    required(reader, "reader") = nullptr;
    const warpdec_reader_options reading = read_sized(options);
    const warpdec_decoder_options decoding = read_sized(decoder_options);
    *reader = new warpdec_reader(context, open_demuxer(&required(input, "input"), to_input_options(reading, decoding)),
                                 reading, decoding);
    return WARPDEC_OK;
  });
}

warpdec_status warpdec_reader_next(warpdec_reader* reader, const warpdec_frame** frame, warpdec_error* error) {
  return guarded(error, [&] {
    required(frame, "frame") = nullptr;
    *frame = make_frame([&] { return required(reader, "reader").next(); });
    return *frame != nullptr ? WARPDEC_OK : WARPDEC_END;
  });
}

warpdec_status warpdec_reader_get_info(warpdec_reader* reader, warpdec_stream_info* info, warpdec_error* error) {
  return guarded(error, [&] { return write_sized(required(reader, "reader").info(), info); });
}

warpdec_status warpdec_reader_get_statistics(const warpdec_reader* reader, warpdec_statistics* statistics,
                                             warpdec_error* error) {
  return guarded(error, [&] { return write_sized(required(reader, "reader").statistics(), statistics); });
}

void warpdec_reader_stop(warpdec_reader* reader) {
  if (reader != nullptr) {
    reader->stop();
  }
}

void warpdec_reader_close(warpdec_reader* reader) { delete reader; }
