#include "media/reader/forward_reader.h"

#include <new>
#include <utility>

#include "base/error.h"
#include "media/codecs/decoder_sink.h"
#include "media/description.h"

namespace warpdec {
namespace {

bool is_hurried(const ContainerInfo& container, uint32_t decoder_flags) {
  return !container.seekable && (decoder_flags & WARPDEC_DECODE_LOW_DELAY) != 0;
}

std::unique_ptr<PacketDecoder> open_scout(const ContainerInfo& container, const PacketDecoder& decoder,
                                          warpdec_decoder_options options) {
  if (!is_known(container.clock.time_base) || is_hurried(container, options.flags)) return nullptr;
  // The rate is the whole stream's, whichever pictures are skipped.
  options.flags = 0;
  options.max_temporal_id_plus1 = 0;
  options.log = nullptr;
  return decoder.open_scout(options);
}

}  // namespace

ForwardReader::ForwardReader(std::unique_ptr<Demuxer> demuxer, PacketDecoder& decoder,
                             const warpdec_decoder_options& options, const std::atomic<bool>& stop_asked)
    : demuxer_(std::make_unique<LendableDemuxer>(std::move(demuxer))),
      decoder_(decoder),
      decoder_flags_(options.flags),
      stop_asked_(stop_asked),
      input_(*demuxer_, open_scout(demuxer_->info(), decoder, options)),
      sink_(sink_into(decoder)) {
  sink_.on_break = [this, tell_decoder = sink_.on_break](const std::string& cause) {
    ++lost_connections_;
    tell_decoder(cause);
  };
}

Timeline ForwardReader::new_timeline() {
  survey();
  return {demuxer_->info().clock, cadence_, (decoder_flags_ & WARPDEC_DECODE_KEYFRAMES_ONLY) != 0};
}

void ForwardReader::survey() {
  if (timeline_) return;
  try {
    while (!stop_asked_ && input_.step()) {
    }
    cadence_ = input_.cadence();
    timeline_.emplace(demuxer_->info().clock, cadence_, (decoder_flags_ & WARPDEC_DECODE_KEYFRAMES_ONLY) != 0);
  } catch (const std::bad_alloc&) {
    decoder_.fail(std::current_exception());  // a packet may be lost
    throw;
  }
}

bool ForwardReader::has_next() {
  survey();
  try {
    fill();
  } catch (const std::bad_alloc&) {  // it may have lost a packet, a turn or a frame, so none may follow
    untimed_.clear();
    decoder_.fail(std::current_exception());
    wants_input_ = ended_ = false;
    throw;
  }
  if (!next_ && read_error_) std::rethrow_exception(read_error_);
  if (!next_ && !stopping_) decoder_.require_a_picture();
  return next_.has_value();
}

std::optional<DraftFrame> ForwardReader::next() {
  has_next();
  return std::exchange(next_, std::nullopt);
}

warpdec_stream_info ForwardReader::info() const {
  const std::optional<warpdec_stream_info> stream = decoder_.info();
  if (!stream) throw Error(ErrorKind::kUnreadable, "reading was stopped before the first picture");
  const ContainerInfo& container = demuxer_->info();
  const Ratio stated = {stream->frame_rate.numerator, stream->frame_rate.denominator};
  return describe_stream(container, *stream, choose_rate(container.clock, stated, cadence_));
}

void ForwardReader::fill() {
  Timeline& timeline = timeline_.value();
  while (!next_) {
    // While live input pauses, a frame does not wait for the time of the next.
    const std::optional<FrameTime> time =
        untimed_.empty() ? std::nullopt
                         : timeline.take(input_.would_wait() || is_hurried(demuxer_->info(), decoder_flags_));
    if (time) {
      describe_frame(demuxer_->info(), *time, timeline.time_base(), untimed_.front());
      next_ = std::move(untimed_.front());
      untimed_.pop_front();
    } else if (ended_) {
      break;
    } else {
      advance();
    }
  }
}

void ForwardReader::advance() {
  if (stop_asked_ && !flushed_ && !std::exchange(stopping_, true)) {
    decoder_.expect_cut();
    input_is_over_ = !input_.stop();
  }
  if (std::exchange(wants_input_, false)) read_input();
  Timeline& timeline = timeline_.value();
  try {
    receive();
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::kInterrupted || untimed_.empty()) throw;
    timeline.finish();  // the decoder throws it again, once these frames are out
  }
  for (const Turn& turn : decoder_.take_turns()) timeline.add(turn);
  if (ended_) timeline.finish();
}

void ForwardReader::receive() {
  // While live input pauses, the frames under way need not wait for it.
  if (std::optional<DraftFrame> frame = decoder_.receive(input_.would_wait())) {
    untimed_.push_back(std::move(*frame));
  } else {
    (flushed_ ? ended_ : wants_input_) = true;
  }
}

void ForwardReader::read_input() {
  try {
    input_is_over_ = input_is_over_ || !input_.read(sink_);
  } catch (const std::bad_alloc&) {
    throw;
  } catch (...) {
    read_error_ = std::current_exception();
  }
  if (input_is_over_ || read_error_) {
    decoder_.flush();
    flushed_ = true;
  }
}

}  // namespace warpdec
