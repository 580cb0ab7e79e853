#include "media/reader/reader.h"

#include <utility>

#include "api/boundary.h"
#include "media/codecs/open_decoder.h"
#include "media/seek/saved_index.h"

using namespace warpdec;
using namespace warpdec::api;

namespace {

constexpr uint32_t kKnownFlags = WARPDEC_READ_FOLLOW_LINKS | WARPDEC_READ_DROP_OLDEST;
constexpr int kLongestQueue = 1024;
constexpr const char* kNoSeekWithQueue = "a reader with a queue cannot seek";

void ask_caller(const warpdec_reader_options& options) {
  if (options.interrupt != nullptr && options.interrupt(options.user) != 0) {
    throw Error(ErrorKind::kInterrupted, "interrupted");
  }
}

}  // namespace

InputOptions warpdec::to_input_options(const warpdec_reader_options& options,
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
          .max_nal_bytes = warpdec_core_internal()->most_coded_bytes(decoder_options.max_memory_bytes),
          .check_interrupt = [options] { ask_caller(options); }};
}

warpdec_reader::warpdec_reader(const warpdec_context* context, std::unique_ptr<Demuxer> demuxer,
                               const warpdec_reader_options& reader_options, const warpdec_decoder_options& options)
    : reader_options_(reader_options),
      options_(options),
      check_interrupt_([this] { ask_caller(reader_options_); }),
      container_(demuxer->info()),
      source_(demuxer->source()),
      decoder_(open_decoder(context, container_.codec, options, [this] { check_interrupt_(); })),
      forward_(std::make_unique<ForwardReader>(std::move(demuxer), *decoder_, options, stop_asked_)) {}

std::optional<DraftFrame> warpdec_reader::next() {
  start_queue();
  std::optional<DraftFrame> frame;
  if (queue_) {
    frame = queue_->take([this] { ask_caller(reader_options_); });
  } else if (seeking_ && seeking_->has_the_decoder()) {
    frame = stop_asked_ ? std::nullopt : seeking_->next();
  } else {
    frame = forward_->next();
  }
  if (frame) {
    ++position_;
    ++frames_;
    damaged_frames_ += frame->damaged() ? 1 : 0;
  }
  return frame;
}

warpdec_stream_info warpdec_reader::info() {
  start_queue();
  if (queue_) return queue_->state().info;
  if (seeking_) return seeking_->info();
  if (!decoder_->info()) forward_->has_next();
  return forward_->info();
}

warpdec_statistics warpdec_reader::statistics() const {
  warpdec_statistics result = queue_ ? queue_->state().statistics : count();
  result.frames = frames_;
  result.damaged_frames = damaged_frames_;
  return result;
}

warpdec_statistics warpdec_reader::count() const {
  warpdec_statistics result = decoder_->statistics();
  result.lost_connections = forward_ ? forward_->lost_connections() : 0;
  return result;
}

void warpdec_reader::start_queue() {
  if (queue_ || reader_options_.queue_frames == 0 || !forward_->has_next()) return;
  const auto produce = [this](const std::function<void()>& check_closing) {
    check_interrupt_ = check_closing;
    return forward_->next();
  };
  const auto state = [this] { return ReaderState{forward_->info(), count()}; };
  queue_ = std::make_unique<FrameQueue>(FrameQueue::Source{produce, state}, reader_options_.queue_frames,
                                        (reader_options_.flags & WARPDEC_READ_DROP_OLDEST) != 0);
}

IndexedInput warpdec_reader::indexed_input() const {
  check_argument(container_.seekable, "a pipe or URL can only be read forward");
  check_argument(reader_options_.queue_frames == 0, kNoSeekWithQueue);
  InputOptions input = to_input_options(reader_options_, options_);
  input.stream_index = container_.stream_index;
  return {source_, input, container_.codec, identity_of(container_, options_)};
}

SeekingReader& warpdec_reader::seeking() {
  if (!seeking_) {
    const IndexedInput input = indexed_input();
    auto index = std::make_unique<SeekIndex>(input, *decoder_, options_, forward_->new_timeline());
    seeking_ = std::make_unique<SeekingReader>(container_, std::move(index), *decoder_);
  }
  return *seeking_;
}

void warpdec_reader::set_index(std::span<const uint8_t> saved) {
  check_argument(!seeking_, "the reader has an index already");
  const IndexedInput input = indexed_input();
  auto index = std::make_unique<SeekIndex>(input, load_index(saved, input.identity));
  seeking_ = std::make_unique<SeekingReader>(container_, std::move(index), *decoder_);
  after_seeking(seeking_->seek(position_));  // so that even frames in order are checked against it
}

bool warpdec_reader::seek(int64_t frame_index) {
  check_argument(reader_options_.queue_frames == 0, kNoSeekWithQueue);
  if (container_.seekable || frame_index < position_) return after_seeking(seeking().seek(frame_index));
  while (position_ < frame_index && forward_->next()) ++position_;
  return forward_->has_next();
}

bool warpdec_reader::select(std::vector<int64_t> frame_indices) {
  return after_seeking(seeking().select(std::move(frame_indices)));
}

bool warpdec_reader::after_seeking(bool result) {
  if (seeking_->has_the_decoder()) forward_.reset();
  return result;
}
