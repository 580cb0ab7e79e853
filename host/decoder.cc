#include "host/decoder.h"

#include <algorithm>
#include <deque>
#include <new>
#include <utility>
#include <vector>

#include "base/codec_switch.h"
#include "base/error.h"
#include "bitstream/hevc/dolby_vision.h"
#include "bitstream/nal_splitter.h"
#include "host/grain_stage.h"
#include "host/loss_tracker.h"
#include "host/memory_budget.h"
#include "host/picture_queue.h"

namespace warpdec {
namespace {

// What was sent, waiting for room in the look-ahead.
struct Input {
  enum class Kind { kNalUnit, kFault, kEndOfPicture, kEndOfStream };
  Kind kind;
  std::vector<uint8_t> bytes{};  // the unit, or the fault in words
  PacketTag tag{};
};

std::unique_ptr<FrontEnd> make_front_end(const DecoderOptions& options, PictureBuffer& buffer) {
  switch (options.codec) {
    case Codec::kVvc: return vvc::make_front_end(buffer, options.stream);
    case Codec::kHevc: return hevc::make_front_end(buffer, options.stream);
  }
  fail_unknown_codec();
}

// Learns the step between the order counts of neighbouring frames, to tell where one is missing.
class FrameCadence {
 public:
  void add(const DecodedFrame& frame) {
    if (last_poc_ && frame.poc > *last_poc_) step_ = std::min(step_.value_or(INT64_MAX), frame.poc - *last_poc_);
    last_poc_ = frame.poc;
  }

  [[nodiscard]] bool leaves_gap(const DecodedFrame& frame) const {
    return last_poc_ && frame.poc - *last_poc_ > step_.value_or(1);
  }

 private:
  std::optional<int64_t> last_poc_, step_;
};

}  // namespace

class Decoder::Impl final : private PictureSink {
 public:
  explicit Impl(DecoderOptions options)
      : options_(std::move(options)),
        queue_(options_),
        buffer_(*this),
        front_end_(make_front_end(options_, buffer_)),
        grain_(options_),
        most_coded_bytes_(most_coded_bytes(options_.max_memory_bytes)),
        splitter_(most_coded_bytes_),
        losses_(options_.codec) {}

  void send(std::span<const uint8_t> bytes, int length_size, PacketTag tag) {
    tag.packet = ++packets_sent_;
    // The last parameter set of a configuration record has no start code after it.
    if (length_size != 0) finish_unit();
    if (tag.follows_hole) losses_.note_hole();
    if (length_size != 0 || !splitter_.inside_unit()) open_unit_tag_ = tag;
    const NalSink queue = [&](std::span<const uint8_t> nal) {
      if (tag.position >= 0) ++tag.position;
      queue_unit(nal, std::exchange(open_unit_tag_, tag));
    };
    if (length_size == 0) {
      splitter_.push(bytes, queue);
    } else if (!split_length_prefixed(bytes, length_size, queue)) {
      send_fault("a packet ends inside a NAL unit");
    }
    draining_ = false;
  }

  void end_picture() {
    finish_unit();
    input_.push_back({Input::Kind::kEndOfPicture});
  }

  void send_fault(const std::string& fault) { input_.push_back({Input::Kind::kFault, {fault.begin(), fault.end()}}); }

  void doubt_until_entry() { doubts_all_ = true; }

  void flush() {
    finish_unit();
    input_.push_back({Input::Kind::kEndOfStream});
    losses_.restart();
    picture_bytes_ = 0;
    doubts_all_ = false;
    draining_ = true;
  }

  void expect_cut() { cut_ = std::max(cut_, Cut::kExpected); }

  std::optional<DecodedFrame> receive(bool wait) {
    while (cut_ != Cut::kReached) {
      if (options_.check_interrupt) options_.check_interrupt();
      PictureQueue::Status status = queue_.status();
      for (; status.has_room && !input_.empty() && !stream_error_ && announced_.empty(); status = queue_.status()) {
        read_input();
      }
      if (!announced_.empty()) break;
      std::optional<DecodedFrame> frame = queue_.take_frame();
      for (const std::string& fault : queue_.take_faults()) report(fault);
      if (frame) return hand_over(std::move(*frame));
      if (status.error) std::rethrow_exception(status.error);
      if (status.idle && stream_error_) std::rethrow_exception(stream_error_);
      if (wants_input(status) && !(wait && queue_.status().has_output)) {
        // A fault that no frame shows stops a strict decoder at the end.
        if (options_.strict && draining_ && !first_fault_.empty()) stop_at_fault();
        return std::nullopt;
      }
      queue_.wait(status);
    }
    return std::nullopt;
  }

  void reset() {
    splitter_.reset();
    input_.clear();
    front_end_->restart();
    grain_.restart();
    buffer_.clear();
    announced_.clear();
    turns_.clear();
    queue_.cancel();
    stream_error_ = nullptr;
    first_fault_.clear();
    losses_.restart();
    picture_bytes_ = 0;
    cut_ = Cut::kNone;
    doubts_all_ = draining_ = false;
  }

  void fail(std::exception_ptr error) {
    reset();
    stream_error_ = std::move(error);
  }

  // A call that runs out of memory half way may have lost a unit or a frame, so none may follow it.
  template <typename... Parameters, typename Result, typename... Arguments>
  Result call(Result (Impl::*method)(Parameters...), Arguments&&... arguments) {
    try {
      return (this->*method)(std::forward<Arguments>(arguments)...);
    } catch (const std::bad_alloc&) {
      fail(std::current_exception());
      throw;
    }
  }

  void keep_turns() { keeps_turns_ = true; }
  std::vector<OutputTurn> take_turns() { return std::exchange(turns_, {}); }

  void announce_pictures() { announces_ = true; }

  PictureRef take_announcement() {
    if (announced_.empty()) return nullptr;
    PictureRef picture = std::move(announced_.front());
    announced_.pop_front();
    return picture;
  }

  void demand(PictureRef picture) { queue_.demand(std::move(picture)); }
  void withdraw() { queue_.withdraw(); }

  [[nodiscard]] std::optional<StreamInfo> info() const {
    std::optional<StreamInfo> info = front_end_->info();
    if (info) info->dolby_vision_5 = dolby_vision_5_;
    if (info && grain_.leaves_out()) info->left_out.emplace_back("film grain");
    return info;
  }

  void require_a_picture() const {
    if (info()) return;
    throw Error(ErrorKind::kDamaged, "no picture can be decoded: " +
                                         (first_fault_.empty() ? "there is no random-access point" : first_fault_));
  }

  [[nodiscard]] DecoderCounters counters() const {
    DecoderCounters counters = queue_.counters();
    counters.frames = frames_;
    counters.damaged_frames = damaged_frames_;
    counters.faults = faults_;
    if (options_.backend) counters.backend = options_.backend->counters();
    grain_.count_into(counters.backend);
    return counters;
  }

 private:
  enum class Cut { kNone, kExpected, kReached };

  void decode(PictureDecode work) override {
    PacketTag& tag = work.picture->tag;
    tag.discard |= (tag.discard_non_reference && work.picture->non_reference) ||
                   (tag.discard_non_key && !work.picture->random_access);
    if (tag.packet > timed_packet_) {
      timed_packet_ = tag.packet;
      timed_poc_ = work.picture->poc;
    } else if (work.picture->poc != timed_poc_) {  // the layers of an access unit share their time
      tag.timestamp = PacketTag::kNoTimestamp;
    }
    const PictureRef picture = work.picture;
    queue_.decode(std::move(work));
    if (announces_) announced_.push_back(picture);
  }

  void end_reference(const Picture& picture) override { queue_.end_reference(picture); }

  void output(PictureRef picture) override {
    if (keeps_turns_ && !picture->tag.discard) {
      OutputTurn& turn =
          turns_.emplace_back(OutputTurn{picture->tag, picture->random_access, picture->metadata.picture_rate, {}});
      buffer_.for_each_waiting([&](const Picture& other) {
        if (other.tag.position < turn.tag.position && !other.tag.discard) turn.overtaken.push_back(other.tag);
      });
    }
    queue_.output(std::move(picture));
  }

  void finish_unit() {
    splitter_.finish([&](std::span<const uint8_t> nal) { queue_unit(nal, open_unit_tag_); });
  }

  void queue_unit(std::span<const uint8_t> nal, PacketTag tag) {
    const NalRole role = role_of(options_.codec, nal);
    picture_bytes_ = (role.begins_picture ? 0 : picture_bytes_) + (role.slice ? nal.size() : 0);
    if (std::max(nal.size(), picture_bytes_) > most_coded_bytes_) {
      throw Error(ErrorKind::kUnsupported, "a NAL unit or a coded picture is larger than the limit of " +
                                               std::to_string(most_coded_bytes_) + " bytes");
    }
    doubts_all_ = doubts_all_ && !role.entry_point && !role.recovery_point;
    tag.damaged = losses_.is_in_doubt(role, tag.damaged) || doubts_all_;
    dolby_vision_5_ = dolby_vision_5_ || (options_.codec == Codec::kHevc && hevc::shows_dolby_vision_5(nal));
    input_.push_back({Input::Kind::kNalUnit, {nal.begin(), nal.end()}, tag});
  }

  [[nodiscard]] bool wants_input(const PictureQueue::Status& status) const {
    if (!input_.empty() || stream_error_) return false;
    if (draining_) return status.idle;
    return status.has_room;
  }

  void read_input() {
    Input input = std::move(input_.front());
    input_.pop_front();
    guarded([&] {
      if (input.kind == Input::Kind::kFault) {
        throw Error(ErrorKind::kDamaged, {input.bytes.begin(), input.bytes.end()});
      }
      if (input.kind == Input::Kind::kNalUnit) {
        grain_.read(input.bytes, input.tag);
        front_end_->read(input.bytes, input.tag);
      } else if (input.kind == Input::Kind::kEndOfPicture) {
        front_end_->finish_picture();
      } else {
        front_end_->finish_access_unit();
      }
    });
    if (input.kind == Input::Kind::kEndOfStream || stream_error_) {
      buffer_.output_all();
      buffer_.clear();
      front_end_->restart();
      grain_.restart();
    }
  }

  // Counts damage. Any other error ends the stream, and is thrown once the frames before it are out.
  template <typename Action>
  void guarded(Action action) {
    try {
      action();
    } catch (const Error& error) {
      if (error.kind() == ErrorKind::kDamaged) {
        report(error.what());
        if (!options_.strict || cut_ != Cut::kNone) return;
      }
      stream_error_ = std::current_exception();
      if (error.kind() == ErrorKind::kUnsupported) return;  // that is a new sequence, so the one before it is whole
    } catch (...) {
      stream_error_ = std::current_exception();
    }
    if (stream_error_) buffer_.drop_output();  // the picture that is lost may belong before these
  }

  void report(const std::string& fault) {
    if (cut_ != Cut::kNone) return;
    ++faults_;
    if (first_fault_.empty()) first_fault_ = fault;
    if (options_.on_fault) options_.on_fault(fault);
  }

  [[noreturn]] void stop_at_fault() {
    const std::string fault = first_fault_.empty() ? "a picture depends on a damaged one" : first_fault_;
    fail(std::make_exception_ptr(Error(ErrorKind::kDamaged, fault)));
    std::rethrow_exception(stream_error_);
  }

  void add_grain(DecodedFrame& frame) try {
    for (DecodedFrame* view = &frame; view != nullptr; view = view->next_view.get()) {
      if (const char* fault = grain_.add_to(*view)) report(fault);
      frame.damaged |= view->damaged;
    }
  } catch (const Error&) {
    fail(std::current_exception());  // the frame is lost, so none may follow it
    throw;
  }

  std::optional<DecodedFrame> hand_over(DecodedFrame frame) {
    add_grain(frame);
    if (cut_ == Cut::kExpected && (frame.damaged || cadence_.leaves_gap(frame))) {
      cut_ = Cut::kReached;
      return std::nullopt;
    }
    if (options_.strict && frame.damaged) stop_at_fault();
    cadence_.add(frame);
    ++frames_;
    damaged_frames_ += frame.damaged ? 1 : 0;
    return frame;
  }

  DecoderOptions options_;
  PictureQueue queue_;  // before all that holds pictures
  PictureBuffer buffer_;
  std::unique_ptr<FrontEnd> front_end_;
  GrainStage grain_;
  bool announces_ = false, keeps_turns_ = false;
  std::deque<PictureRef> announced_;
  std::vector<OutputTurn> turns_;

  size_t most_coded_bytes_;
  AnnexBSplitter splitter_;
  LossTracker losses_;
  bool doubts_all_ = false;
  bool dolby_vision_5_ = false;
  size_t picture_bytes_ = 0;  // in the slices of the picture that was queued last
  PacketTag open_unit_tag_;   // of the packet in which the splitter's open unit began
  std::deque<Input> input_;
  uint64_t packets_sent_ = 0;
  uint64_t timed_packet_ = 0;  // the last whose timestamp a picture took
  int32_t timed_poc_ = 0;
  bool draining_ = false;
  Cut cut_ = Cut::kNone;
  FrameCadence cadence_;

  std::exception_ptr stream_error_;
  std::string first_fault_;
  uint64_t frames_ = 0, damaged_frames_ = 0, faults_ = 0;
};

Decoder::Decoder(DecoderOptions options) {
  if (!options.pool) throw Error(ErrorKind::kInvalidArgument, "a decoder needs a thread pool");
  impl_ = std::make_unique<Impl>(std::move(options));
}

Decoder::~Decoder() = default;

void Decoder::send(std::span<const uint8_t> bytes, int length_size, const PacketTag& tag) {
  if (length_size < 0 || length_size > 4) throw Error(ErrorKind::kInvalidArgument, "a NAL length has 1 to 4 bytes");
  impl_->call(&Impl::send, bytes, length_size, tag);
}

std::optional<DecodedFrame> Decoder::receive(bool wait) { return impl_->call(&Impl::receive, wait); }
void Decoder::keep_turns() { impl_->keep_turns(); }
std::vector<OutputTurn> Decoder::take_turns() { return impl_->take_turns(); }
void Decoder::announce_pictures() { impl_->announce_pictures(); }
PictureRef Decoder::take_announcement() { return impl_->take_announcement(); }
void Decoder::doubt_until_entry() { impl_->doubt_until_entry(); }
void Decoder::demand(PictureRef picture) { impl_->call(&Impl::demand, std::move(picture)); }
void Decoder::withdraw() { impl_->withdraw(); }
void Decoder::end_picture() { impl_->call(&Impl::end_picture); }
void Decoder::send_fault(const std::string& fault) { impl_->call(&Impl::send_fault, fault); }
void Decoder::expect_cut() { impl_->expect_cut(); }
void Decoder::flush() { impl_->call(&Impl::flush); }
void Decoder::fail(std::exception_ptr error) { impl_->fail(std::move(error)); }
void Decoder::reset() { impl_->reset(); }
std::optional<StreamInfo> Decoder::info() const { return impl_->info(); }
DecoderCounters Decoder::counters() const { return impl_->counters(); }
void Decoder::require_a_picture() const { impl_->require_a_picture(); }

}  // namespace warpdec
