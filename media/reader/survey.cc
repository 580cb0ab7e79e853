#include "media/reader/survey.h"

#include <exception>
#include <utility>

#include "base/error.h"
#include "media/codecs/decoder_sink.h"

namespace warpdec {
namespace {

constexpr size_t kFrames = 32;
constexpr size_t kMostKeptBytes = size_t{8} << 20;
// How long live input is awaited after its first picture, where a rate is stated and where none is.
constexpr std::chrono::milliseconds kShortWait{100}, kLongWait{1000};

}  // namespace

Survey::Survey(Demuxer& demuxer, std::unique_ptr<PacketDecoder> scout) : demuxer_(demuxer), scout_(std::move(scout)) {
  if (scout_) to_scout_ = sink_into(*scout_);
}

bool Survey::step() {
  if (!scout_) return false;
  if (run_scout() && !ended_ && kept_bytes_ < kMostKeptBytes && !has_waited_enough()) {
    read_ahead();
  } else {
    scout_.reset();
  }
  return scout_ != nullptr;
}

bool Survey::run_scout() {
  bool can_go_on = true;
  try {
    while (scout_->receive(false)) {
    }
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::kInterrupted) throw;
    can_go_on = false;  // the decoder will meet it too, in its place
  }
  for (Turn& turn : scout_->take_turns()) {
    if (turns_.size() < kFrames) turns_.push_back(std::move(turn));
  }
  return can_go_on && turns_.size() < kFrames;
}

bool Survey::has_waited_enough() {
  if (!demuxer_.would_wait()) return false;
  if (!deadline_) {
    const std::optional<warpdec_stream_info> stream = scout_->info();
    if (!stream) return false;
    const bool stated = stream->frame_rate.numerator != 0 || is_known(demuxer_.info().clock.rate);
    deadline_ = Clock::now() + (stated ? kShortWait : kLongWait);
  }
  return Clock::now() >= *deadline_;
}

void Survey::read_ahead() {
  const size_t first = kept_.size();
  try {
    ended_ = !demuxer_.read(recording_sink([this](RecordedCall call) {
      kept_bytes_ += call.bytes;
      kept_.push_back(std::move(call));
    }));
  } catch (const Error&) {
    kept_.push_back({[error = std::current_exception()](const DemuxerSink&) { std::rethrow_exception(error); }});
    ended_ = true;
  }
  try {
    for (size_t at = first; at < kept_.size(); ++at) kept_[at].replay(to_scout_);
  } catch (const Error&) {
    kept_bytes_ = kMostKeptBytes;
  }
  if (ended_) scout_->flush();
}

bool Survey::read(const DemuxerSink& sink) {
  if (kept_.empty()) return !ended_ && demuxer_.read(sink);
  const RecordedCall call = std::move(kept_.front());
  kept_.pop_front();
  call.replay(sink);
  return true;
}

bool Survey::stop() {
  scout_.reset();
  return demuxer_.stop();
}

}  // namespace warpdec
