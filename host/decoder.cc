#include "host/decoder.h"

#include <deque>
#include <utility>
#include <vector>

#include "base/error.h"
#include "bitstream/nal_splitter.h"
#include "host/scheduler.h"

namespace warpdec {
namespace {

// What was sent, waiting for room in the look-ahead.
struct Input {
  enum class Kind { kNalUnit, kCutShort, kEndOfPicture, kEndOfStream };
  Kind kind;
  std::vector<uint8_t> bytes{};
  PacketTag tag{};
};

std::unique_ptr<FrontEnd> make_front_end(const DecoderOptions& options, PictureBuffer& buffer) {
  return options.codec == Codec::kHevc ? hevc::make_front_end(buffer, options.stream)
                                       : vvc::make_front_end(buffer, options.stream);
}

}  // namespace

class Decoder::Impl final : private PictureSink {
 public:
  explicit Impl(DecoderOptions options)
      : options_(std::move(options)),
        scheduler_(options_),
        buffer_(*this),
        front_end_(make_front_end(options_, buffer_)) {}

  void send(std::span<const uint8_t> bytes, int length_size, PacketTag tag) {
    tag.packet = ++packets_sent_;
    // The last parameter set of a configuration record has no start code after it.
    if (length_size != 0) splitter_.finish([&](std::span<const uint8_t> nal) { queue_unit(nal, open_unit_tag_); });
    if (length_size != 0 || !splitter_.inside_unit()) open_unit_tag_ = tag;
    const NalSink queue = [&](std::span<const uint8_t> nal) {
      if (tag.position >= 0) ++tag.position;
      queue_unit(nal, std::exchange(open_unit_tag_, tag));
    };
    if (length_size == 0) {
      splitter_.push(bytes, queue, options_.low_delay);
    } else if (!split_length_prefixed(bytes, length_size, queue)) {
      input_.push_back({Input::Kind::kCutShort});
    }
    if (options_.low_delay) input_.push_back({Input::Kind::kEndOfPicture});
    draining_ = false;
  }

  void flush() {
    splitter_.finish([&](std::span<const uint8_t> nal) { queue_unit(nal, open_unit_tag_); });
    input_.push_back({Input::Kind::kEndOfStream});
    draining_ = true;
  }

  std::optional<DecodedFrame> receive(bool wait) {
    for (;;) {
      Scheduler::Status status = scheduler_.status();
      for (; status.has_room && !input_.empty() && !stream_error_; status = scheduler_.status()) read_input();
      std::optional<DecodedFrame> frame = scheduler_.take_frame();
      for (const std::string& fault : scheduler_.take_faults()) report(fault);
      if (frame && !(options_.strict && frame->damaged)) return count(std::move(*frame));
      if (frame || (options_.strict && !first_fault_.empty() && status.idle)) stop_at_fault();
      if (status.error) std::rethrow_exception(status.error);
      if (status.idle && stream_error_) std::rethrow_exception(stream_error_);
      if (wants_input(status) && !(wait && scheduler_.status().has_output)) return std::nullopt;
      scheduler_.wait(status);
    }
  }

  void reset() {
    splitter_.reset();
    input_.clear();
    front_end_->restart();
    buffer_.clear();
    scheduler_.cancel();
    stream_error_ = nullptr;
    first_fault_.clear();
    draining_ = false;
  }

  void watch(std::function<void(const PictureRef&)> watcher) { watcher_ = std::move(watcher); }
  void demand(PictureRef picture) { scheduler_.demand(std::move(picture)); }
  void withdraw() { scheduler_.withdraw(); }

  [[nodiscard]] std::optional<StreamInfo> info() const { return front_end_->info(); }
  [[nodiscard]] const std::string& first_fault() const { return first_fault_; }

  [[nodiscard]] DecoderCounters counters() const {
    DecoderCounters counters = scheduler_.counters();
    counters.frames = frames_;
    counters.damaged_frames = damaged_frames_;
    counters.faults = faults_;
    if (options_.backend) counters.backend = options_.backend->counters();
    return counters;
  }

 private:
  void decode(PictureDecode work) override {
    PacketTag& tag = work.picture->tag;
    if (tag.packet > timed_packet_) {
      timed_packet_ = tag.packet;
      timed_poc_ = work.picture->poc;
    } else if (work.picture->poc != timed_poc_) {  // the layers of an access unit share their time
      tag.timestamp = PacketTag::kNoTimestamp;
    }
    const PictureRef picture = work.picture;
    scheduler_.decode(std::move(work));
    if (watcher_) watcher_(picture);
  }

  void output(PictureRef picture) override { scheduler_.output(std::move(picture)); }

  void queue_unit(std::span<const uint8_t> nal, const PacketTag& tag) {
    input_.push_back({Input::Kind::kNalUnit, {nal.begin(), nal.end()}, tag});
  }

  [[nodiscard]] bool wants_input(const Scheduler::Status& status) const {
    if (!input_.empty() || stream_error_) return false;
    if (draining_) return status.idle;
    return status.has_room && !(options_.low_delay && status.has_output);
  }

  void read_input() {
    const Input input = std::move(input_.front());
    input_.pop_front();
    guarded([&] {
      require(input.kind != Input::Kind::kCutShort, "a packet ends inside a NAL unit");
      if (input.kind == Input::Kind::kNalUnit) {
        front_end_->read(input.bytes, input.tag);
      } else {
        front_end_->finish_picture();
      }
    });
    if (input.kind == Input::Kind::kEndOfStream || stream_error_) {
      buffer_.output_all();
      buffer_.clear();
      front_end_->restart();
    }
  }

  // Counts damage. Any other error ends the stream, and is thrown once the frames before it are out.
  template <typename Action>
  void guarded(Action action) {
    try {
      action();
    } catch (const Error& error) {
      if (error.kind() == ErrorKind::kDamaged) report(error.what());
      if (error.kind() != ErrorKind::kDamaged || options_.strict) stream_error_ = std::current_exception();
    } catch (...) {
      stream_error_ = std::current_exception();
    }
  }

  void report(const std::string& fault) {
    ++faults_;
    if (first_fault_.empty()) first_fault_ = fault;
    if (options_.on_fault) options_.on_fault(fault);
  }

  [[noreturn]] void stop_at_fault() {
    const std::string fault = first_fault_.empty() ? "a picture depends on a damaged one" : first_fault_;
    reset();
    first_fault_ = fault;
    stream_error_ = std::make_exception_ptr(Error(ErrorKind::kDamaged, fault));
    std::rethrow_exception(stream_error_);
  }

  DecodedFrame count(DecodedFrame frame) {
    ++frames_;
    damaged_frames_ += frame.damaged ? 1 : 0;
    return frame;
  }

  DecoderOptions options_;
  Scheduler scheduler_;  // before all that holds pictures
  PictureBuffer buffer_;
  std::unique_ptr<FrontEnd> front_end_;
  std::function<void(const PictureRef&)> watcher_;

  AnnexBSplitter splitter_;
  PacketTag open_unit_tag_;  // of the packet in which the splitter's open unit began
  std::deque<Input> input_;
  uint64_t packets_sent_ = 0;
  uint64_t timed_packet_ = 0;  // the last whose timestamp a picture took
  int32_t timed_poc_ = 0;
  bool draining_ = false;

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
  impl_->send(bytes, length_size, tag);
}

std::optional<DecodedFrame> Decoder::receive(bool wait) { return impl_->receive(wait); }
void Decoder::watch(std::function<void(const PictureRef&)> watcher) { impl_->watch(std::move(watcher)); }
void Decoder::demand(PictureRef picture) { impl_->demand(std::move(picture)); }
void Decoder::withdraw() { impl_->withdraw(); }
void Decoder::flush() { impl_->flush(); }
void Decoder::reset() { impl_->reset(); }
std::optional<StreamInfo> Decoder::info() const { return impl_->info(); }
DecoderCounters Decoder::counters() const { return impl_->counters(); }
const std::string& Decoder::first_fault() const { return impl_->first_fault(); }

}  // namespace warpdec
