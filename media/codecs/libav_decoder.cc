#include "media/codecs/libav_decoder.h"

#include <algorithm>
#include <deque>
#include <new>
#include <string>
#include <utility>

#include "base/error.h"
#include "media/codecs/libav_limits.h"
#include "media/codecs/libav_queue.h"
#include "media/codecs/output_order.h"

namespace warpdec {
namespace {

constexpr size_t kDeepestReordering = 16;
// So many packets may wait for a demand. Beyond them, a later one is sure to come.
constexpr size_t kLongestBacklog = 24;
constexpr int kMostThreads = 16;

// What a decoder shares with its scouts.
struct Family {
  std::shared_ptr<const AVCodecParameters> codec;
  std::unique_ptr<FrameMaker> maker;
  std::function<void()> check_interrupt;
  // Of the sequence that was described last.
  std::optional<uint64_t> sequence{};
  warpdec_stream_info description{};
};

class LibavDecoder final : public PacketDecoder {
 public:
  LibavDecoder(std::shared_ptr<Family> family, const warpdec_decoder_options& options)
      : family_(std::move(family)),
        options_(options),
        headers_tell_(headers_tell_frames(codec())),
        has_samples_(!has(WARPDEC_DECODE_HEADERS_ONLY) && family_->maker->statistics().backend != WARPDEC_BACKEND_NONE),
        reader_(open_picture_reader(codec(), warpdec_core_internal()->most_coded_bytes(options.max_memory_bytes))),
        queue_(codec(), *family_->maker,
               {[this](QueuedPicture& picture, bool given) { hear_outcome(picture, given); },
                [this](const std::string& fault) { report(fault); }, [this] { return engine_settings(); }}),
        order_([this](PictureRef picture, Turn turn) { output(std::move(picture), std::move(turn)); }) {}

  void send(std::span<const uint8_t> bytes, int length_size, const PacketTiming& timing, int64_t position) override {
    draining_ = false;
    guarded([&] { reader_->read(bytes, length_size, timing, position, sink_); });
  }

  void end_picture() override {
    guarded([&] { reader_->finish(false, sink_); });
  }

  void send_fault(const std::string& fault) override { report(fault); }

  void flush() override {
    guarded([&] { reader_->finish(true, sink_); });
    end_run();
    draining_ = true;
  }

  std::optional<DraftFrame> receive(bool /*wait*/) override {
    while (cut_ != Cut::kReached) {
      if (family_->check_interrupt) family_->check_interrupt();
      if (!announced_.empty()) break;
      try {
        if (!demands_.empty() && demands_.front()->ready) return hand_over();
        if (is_due() && queue_.step()) continue;
      } catch (...) {
        fail(std::current_exception());
      }
      if (has(WARPDEC_DECODE_STRICT) && draining_ && !error_ && !first_fault_.empty()) fail(first_fault());
      if (error_) std::rethrow_exception(error_);
      break;
    }
    return std::nullopt;
  }

  std::vector<Turn> take_turns() override { return std::exchange(turns_, {}); }
  void expect_cut() override { cut_ = std::max(cut_, Cut::kExpected); }

  void fail(std::exception_ptr error) override {
    drop_all();
    error_ = std::move(error);
  }

  void reset() override {
    reader_->finish(true, [](const CodedPacket& /*dropped*/) {});
    drop_all();
    error_ = nullptr;
  }

  void announce_pictures() override { announces_ = true; }

  std::optional<Announcement> take_announcement() override {
    if (announced_.empty()) return std::nullopt;
    const PictureRef picture = std::move(announced_.front());
    announced_.pop_front();
    return Announcement{picture, picture->position, picture->timing.discard, picture->key || !headers_tell_};
  }

  void demand(PictureHandle picture, int32_t /*order_count*/) override {
    demands_.push_back(std::static_pointer_cast<QueuedPicture>(std::move(picture)));
  }
  void withdraw() override { demands_.clear(); }

  [[nodiscard]] std::optional<warpdec_stream_info> info() const override { return info_; }

  [[nodiscard]] warpdec_statistics statistics() const override {
    warpdec_statistics result = family_->maker->statistics();
    result.frames = frames_;
    result.damaged_frames = damaged_frames_;
    result.faults = faults_;
    result.pictures_decoded = queue_.pictures_decoded();
    return result;
  }

  void require_a_picture() const override {
    if (info_) return;
    throw Error(ErrorKind::kDamaged, "no picture can be decoded: " +
                                         (first_fault_.empty() ? "there is no random-access point" : first_fault_));
  }

  [[nodiscard]] std::unique_ptr<PacketDecoder> open_scout(warpdec_decoder_options options) const override {
    options.flags = (options.flags & WARPDEC_DECODE_KEYFRAMES_ONLY) | WARPDEC_DECODE_HEADERS_ONLY;
    return std::make_unique<LibavDecoder>(family_, options);
  }

 private:
  using PictureRef = OutputOrder::PictureRef;
  enum class Cut : uint8_t { kNone, kExpected, kReached };

  [[nodiscard]] const AVCodecParameters& codec() const { return *family_->codec; }
  [[nodiscard]] bool has(uint32_t flag) const { return (options_.flags & flag) != 0; }
  [[nodiscard]] bool decodes() const { return has_samples_ || !headers_tell_; }
  [[nodiscard]] bool is_due() const {
    return !demands_.empty() || order_.holds_a_picture() || queue_.backlog() > kLongestBacklog;
  }

  // Damage is counted. Any other error ends the stream, and is thrown once the frames before it are out.
  template <typename Action>
  void guarded(Action action) {
    try {
      if (!error_) action();
    } catch (const Error& error) {
      if (error.kind() == ErrorKind::kDamaged) return report(error.what());
      end_run();
      error_ = std::current_exception();
    } catch (const std::bad_alloc&) {
      fail(std::current_exception());
      throw;
    }
  }

  void add(CodedPacket packet) {
    if (!headers_tell_ && packet.position < 0) return queue_.prime(std::move(packet));
    if (headers_tell_ && !admits(packet)) return;
    // Pictures that follow the one at which decoding starts, and are shown before it, refer to what is not there.
    if (start_order_ && packet.order > *start_order_) start_order_.reset();
    const bool is_excused = start_order_ && packet.order < *start_order_;
    const PictureRef picture = packet.shown && !is_excused ? make_picture(packet) : nullptr;
    const PictureRef frame = packet.timing.discard ? nullptr : picture;
    const int32_t order = packet.order;
    const bool restarts_order = packet.restarts_order;
    has_bipredicted_ |= packet.bipredicted;
    if (announces_ && picture) announced_.push_back(picture);
    if (decodes()) queue_.push(std::move(packet), picture, is_excused);
    if (!headers_tell_) {
      if (frame) order_.hold(frame);
    } else if (has(WARPDEC_DECODE_KEYFRAMES_ONLY)) {
      order_.add(frame, order, true, 0);
      end_run();
    } else if (picture) {
      order_.add(frame, order, restarts_order, reorder_depth());
    }
  }

  bool admits(const CodedPacket& packet) {
    if (has(WARPDEC_DECODE_KEYFRAMES_ONLY) && !packet.key) return false;
    if (packet.can_start) describe(packet);
    if (packet.restarts_order) start_order_.reset();
    if (has_started_) return true;
    has_started_ = packet.can_start && description_;
    if (has_started_ && !packet.restarts_order) start_order_ = packet.order;
    return has_started_;
  }

  void describe(const CodedPacket& packet) {
    if (sequence_ == packet.sequence) return;
    if (family_->sequence != packet.sequence) {
      const std::optional<warpdec_stream_info> described = describe_headers(codec(), packet.bytes);
      if (!described) return report("the headers of a key frame are broken");
      family_->description = *described;
      family_->sequence = packet.sequence;
    }
    check_limits(family_->description.format, options_);
    sequence_ = packet.sequence;
    description_ = std::make_shared<const warpdec_stream_info>(family_->description);
    if (!has_samples_ || !info_) set_info(*description_);
  }

  void set_info(const warpdec_stream_info& info) {
    info_ = info;
    info_->reorder_depth = info.reorder_depth >= 0 ? info.reorder_depth : static_cast<int32_t>(kDeepestReordering);
  }

  [[nodiscard]] size_t reorder_depth() const {
    if (description_->reorder_depth >= 0) return description_->reorder_depth;
    return has(WARPDEC_DECODE_LOW_DELAY) && !has_bipredicted_ ? 0 : kDeepestReordering;
  }

  [[nodiscard]] PictureRef make_picture(CodedPacket& packet) const {
    auto picture = std::make_shared<QueuedPicture>();
    picture->timing = packet.timing;
    picture->position = packet.position;
    picture->order = packet.order;
    picture->key = packet.key;
    picture->sei = std::move(packet.sei);
    picture->description = description_;
    picture->ready = !decodes();
    picture->damaged = packet.timing.damaged;
    return picture;
  }

  [[nodiscard]] LibavEngine::Settings engine_settings() const {
    const bool low_delay = has(WARPDEC_DECODE_LOW_DELAY);
    return {.threads = options_.max_memory_bytes != 0 ? 1 : std::min(family_->maker->share_of_threads(), kMostThreads),
            .max_samples = most_coded_samples(options_),
            .low_delay = low_delay,
            .keyframes_only = has(WARPDEC_DECODE_KEYFRAMES_ONLY) && !headers_tell_,
            .deepest_reordering = description_ && description_->reorder_depth < 0 && !low_delay};
  }

  void hear_outcome(QueuedPicture& picture, bool given) {
    if (given) {
      const warpdec_stream_info described = describe_picture(queue_.context(), *picture.decoded);
      check_limits(described.format, options_);
      set_info(described);
      if (!headers_tell_ && !description_) description_ = std::make_shared<const warpdec_stream_info>(described);
    }
    if (!headers_tell_) order_.release(picture, given && (picture.key || !has(WARPDEC_DECODE_KEYFRAMES_ONLY)));
  }

  void output(PictureRef picture, Turn turn) {
    const warpdec_ratio rate = description_->frame_rate;
    turn.stated_rate = {rate.numerator, rate.denominator};
    turns_.push_back(std::move(turn));
    demands_.push_back(std::move(picture));
  }

  void end_run() {
    if (headers_tell_) order_.output_all(cut_ != Cut::kNone);
    if (decodes()) queue_.end_run();
    has_started_ = false;
    start_order_.reset();
  }

  void drop_all() {
    announced_.clear();
    demands_.clear();
    turns_.clear();
    order_.clear();
    queue_.clear();
    first_fault_.clear();
    start_order_.reset();
    cut_ = Cut::kNone;
    has_started_ = draining_ = false;
  }

  std::optional<DraftFrame> hand_over() {
    const QueuedPicture& picture = *demands_.front();
    if (picture.damaged && cut_ == Cut::kExpected) {
      cut_ = Cut::kReached;
      return std::nullopt;
    }
    if (picture.damaged && has(WARPDEC_DECODE_STRICT)) std::rethrow_exception(first_fault());
    DraftFrame frame = draft_of(picture, has_samples_ ? family_->maker.get() : nullptr);
    ++frames_;
    damaged_frames_ += picture.damaged ? 1 : 0;
    demands_.pop_front();
    return frame;
  }

  void report(const std::string& fault) {
    if (cut_ != Cut::kNone) return;
    ++faults_;
    if (first_fault_.empty()) first_fault_ = fault;
    if (options_.log != nullptr) options_.log(options_.user, fault.c_str());
  }

  [[nodiscard]] std::exception_ptr first_fault() const {
    return std::make_exception_ptr(
        Error(ErrorKind::kDamaged, first_fault_.empty() ? "a picture depends on a damaged one" : first_fault_));
  }

  const std::shared_ptr<Family> family_;  // before all that holds a device's memory
  const warpdec_decoder_options options_;
  const bool headers_tell_, has_samples_;
  const std::unique_ptr<PictureReader> reader_;
  const CodedPacketSink sink_ = [this](CodedPacket packet) { add(std::move(packet)); };
  LibavQueue queue_;
  OutputOrder order_;
  std::deque<PictureRef> announced_, demands_;
  std::vector<Turn> turns_;

  std::optional<uint64_t> sequence_;
  std::shared_ptr<const warpdec_stream_info> description_;  // of that sequence
  std::optional<warpdec_stream_info> info_;
  std::optional<int32_t> start_order_;
  bool announces_ = false, has_started_ = false, has_bipredicted_ = false, draining_ = false;
  Cut cut_ = Cut::kNone;

  std::exception_ptr error_;
  std::string first_fault_;
  uint64_t frames_ = 0, damaged_frames_ = 0, faults_ = 0;
};

}  // namespace

std::unique_ptr<PacketDecoder> open_libav_decoder(const warpdec_context* context,
                                                  std::shared_ptr<const AVCodecParameters> codec,
                                                  const warpdec_decoder_options& options,
                                                  std::function<void()> check_interrupt) {
  std::unique_ptr<FrameMaker> maker = warpdec_core_internal()->open_frame_maker(context, options);
  check_request(*codec, options, maker->statistics().backend);
  auto family = std::make_shared<Family>(Family{std::move(codec), std::move(maker), std::move(check_interrupt)});
  return std::make_unique<LibavDecoder>(std::move(family), options);
}

}  // namespace warpdec
