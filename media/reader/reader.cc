#include "media/reader/reader.h"

#include <utility>

#include "api/boundary.h"
#include "media/codecs/open_decoder.h"
#include "media/codecs/picture_reader.h"
#include "media/seek/fingerprint.h"
#include "media/seek/saved_index.h"

using namespace warpdec;
using namespace warpdec::api;

namespace {

constexpr uint32_t kFieldFlags = WARPDEC_READ_WEAVE | WARPDEC_READ_DEINTERLACE;
constexpr uint32_t kKnownFlags = WARPDEC_READ_FOLLOW_LINKS | WARPDEC_READ_DROP_OLDEST | WARPDEC_READ_BY_RANGES |
                                 WARPDEC_READ_TRUST_INDEX | kFieldFlags;
// A scan of so few costs no more than the check of the container's index.
constexpr int64_t kFewFrames = 64;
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
          .by_ranges = (options.flags & WARPDEC_READ_BY_RANGES) != 0 && options.queue_frames == 0,
          .low_delay = (decoder_options.flags & WARPDEC_DECODE_LOW_DELAY) != 0,
          .timeout = std::chrono::milliseconds(options.timeout_ms),
          .reconnect = std::chrono::milliseconds(options.reconnect_ms),
          .max_nal_bytes = warpdec_core_internal()->most_coded_bytes(decoder_options.max_memory_bytes),
          .check_interrupt = [options] { ask_caller(options); },
          .hear_packet = options.hear_packet != nullptr ? std::bind_front(options.hear_packet, options.user)
                                                        : decltype(InputOptions::hear_packet)()};
}

warpdec_reader::warpdec_reader(const warpdec_context* context, std::unique_ptr<Demuxer> demuxer,
                               const warpdec_reader_options& reader_options, const warpdec_decoder_options& options)
    : reader_options_(reader_options),
      options_(options),
      check_interrupt_([this] { ask_caller(reader_options_); }),
      container_(demuxer->info()),
      source_(demuxer->source()),
      decoder_(open_decoder(context, container_.codec, options, [this] { check_interrupt_(); })),
      forward_(std::make_unique<ForwardReader>(std::move(demuxer), *decoder_, options, stop_asked_)) {
  if ((reader_options.flags & kFieldFlags) == 0) return;
  FieldReader::Pictures pictures{[this] { return next_picture(); },
                                 [this](int64_t index) { return seek_picture(index); },
                                 [this](std::vector<int64_t> indices) { return select_pictures(std::move(indices)); },
                                 [this](int64_t index) { return seeking().second_fields(index); },
                                 [this] { return seeking().timeline(); },
                                 [this] { return describe_pictures(); },
                                 container_.codec.own,
                                 container_.seekable};
  fields_.emplace(std::move(pictures), FieldFrames(warpdec_core_internal()->open_frame_maker(context, options)),
                  (reader_options.flags & WARPDEC_READ_DEINTERLACE) != 0);
}

std::optional<DraftFrame> warpdec_reader::next() {
  std::optional<DraftFrame> frame = fields_ ? fields_->next() : next_picture();
  if (frame) {
    ++frames_;
    damaged_frames_ += frame->damaged() ? 1 : 0;
  }
  return frame;
}

std::optional<DraftFrame> warpdec_reader::next_picture() {
  start_queue();
  std::optional<DraftFrame> frame;
  if (queue_) {
    frame = queue_->take([this] { ask_caller(reader_options_); });
  } else if (seeking_ && seeking_->has_the_decoder()) {
    frame = stop_asked_ ? std::nullopt : seeking_->next();
  } else {
    frame = forward_->next();
  }
  if (frame) ++position_;
  return frame;
}

warpdec_stream_info warpdec_reader::info() { return fields_ ? fields_->info() : describe_pictures(); }

warpdec_stream_info warpdec_reader::describe_pictures() {
  start_queue();
  if (queue_) return queue_->state().info;
  if (seeking_) return seeking_->info();
  // Only its first frame shows whether NVDEC takes a stream.
  if (!decoder_->info() || (container_.codec.other && position_ == 0)) forward_->has_next();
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
  check_argument(container_.seekable, "a pipe or URL can only be read forward, unless a server gives it by ranges");
  check_argument(reader_options_.queue_frames == 0, kNoSeekWithQueue);
  InputOptions input = to_input_options(reader_options_, options_);
  input.stream_index = container_.stream_index;
  input.hear_packet = nullptr;
  return {source_, input, container_.codec, identity_of(container_, options_)};
}

std::unique_ptr<SeekIndex> warpdec_reader::new_index(bool trusts_container) {
  const IndexedInput input = indexed_input();
  const bool gives_all_pictures = (options_.flags & WARPDEC_DECODE_KEYFRAMES_ONLY) == 0 &&
                                  options_.layer_set_plus1 == 0 && options_.max_temporal_id_plus1 == 0;
  const bool can_check = container_.codec.own || headers_tell_frames(*container_.codec.other);
  // Film grain depends on messages and order counts from before an entry point, which only a scan finds.
  const bool adds_grain = container_.codec.own && (options_.flags & WARPDEC_DECODE_FILM_GRAIN) != 0;
  // Nor does a container say where a stream turns from frames to fields.
  const bool weaves = container_.codec.own && (reader_options_.flags & WARPDEC_READ_WEAVE) != 0;
  if (trusts_container && gives_all_pictures && !adds_grain && !weaves && can_check && container_.name == "mp4" &&
      container_.frames > kFewFrames) {
    auto listed =
        SeekIndex::of_container(input, *decoder_, options_, container_.clock, forward_->lend_demuxer(input.options));
    if (listed) return listed;
  }
  return std::make_unique<SeekIndex>(input, *decoder_, options_, forward_->new_timeline());
}

SeekingReader& warpdec_reader::seeking() {
  if (!seeking_) {
    auto index = new_index((reader_options_.flags & WARPDEC_READ_TRUST_INDEX) != 0);
    seeking_ = std::make_unique<SeekingReader>(container_, std::move(index), *decoder_);
  }
  return *seeking_;
}

void warpdec_reader::set_index(std::span<const uint8_t> saved) {
  check_argument(!seeking_, "the reader has an index already");
  const IndexedInput input = indexed_input();
  IndexTables tables = load_index(saved, input.identity);
  const uint64_t digest = tables.digest;
  auto index = digest != 0 ? new_index(true) : std::make_unique<SeekIndex>(input, std::move(tables));
  if (index->tables().digest != digest) fail_changed();
  seeking_ = std::make_unique<SeekingReader>(container_, std::move(index), *decoder_);
  after_seeking(seeking_->seek(position_));  // so that even frames in order are checked against it
}

bool warpdec_reader::seek(int64_t frame_index) {
  check_argument(reader_options_.queue_frames == 0, kNoSeekWithQueue);
  return fields_ ? fields_->seek(frame_index) : seek_picture(frame_index);
}

bool warpdec_reader::seek_picture(int64_t frame_index) {
  if (container_.seekable || frame_index < position_) return after_seeking(seeking().seek(frame_index));
  while (position_ < frame_index && forward_->next()) ++position_;
  return forward_->has_next();
}

warpdec_timeline warpdec_reader::timeline() { return fields_ ? fields_->timeline() : seeking().timeline(); }

bool warpdec_reader::select(std::vector<int64_t> frame_indices) {
  return fields_ ? fields_->select(frame_indices) : select_pictures(std::move(frame_indices));
}

bool warpdec_reader::select_pictures(std::vector<int64_t> frame_indices) {
  return after_seeking(seeking().select(std::move(frame_indices)));
}

bool warpdec_reader::after_seeking(bool result) {
  if (seeking_->has_the_decoder()) forward_.reset();
  return result;
}
