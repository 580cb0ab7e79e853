#include "media/codecs/libav_queue.h"

#include <algorithm>
#include <array>
#include <utility>

#include "base/error.h"

namespace warpdec {
namespace {

// libavcodec gives a picture within so many more packets, and one for each thread: H.264 holds 16 frames back, and as
// many B pictures may come between a picture and the next.
constexpr size_t kLongestDelay = 36;

void make_grey(FrameMaker& maker, DraftFrame& frame) {
  const warpdec_format& format = frame.shown.format;
  const int grey = 1 << (format.luma_depth - 1);
  const std::array<uint8_t, 2> sample = {static_cast<uint8_t>(grey), static_cast<uint8_t>(grey >> 8)};
  ForeignPicture picture{format.width, format.height, format.chroma, format.luma_depth};
  picture.planes.fill({sample.data(), 0, 0});
  maker.make(picture, frame);
}

}  // namespace

DraftFrame draft_of(const QueuedPicture& picture, FrameMaker* maker) {
  require(picture.decoded || picture.description, "no picture can be decoded");
  DraftFrame frame;
  frame.position = picture.position;
  frame.sei = picture.sei || !picture.decoded ? picture.sei : captions_of(*picture.decoded);
  warpdec_frame& shown = frame.shown;
  shown.size = sizeof(warpdec_frame);
  shown.format = picture.decoded ? format_of(*picture.decoded) : picture.description->format;
  shown.display = picture.decoded ? display_of(*picture.decoded) : picture.description->display;
  shown.timestamp = picture.timing.timestamp;
  shown.duration = picture.timing.duration;
  shown.picture_order_count = picture.order;
  shown.flags = (picture.key ? WARPDEC_FRAME_RANDOM_ACCESS : 0) | (picture.damaged ? WARPDEC_FRAME_DAMAGED : 0);
  if (const int flags = picture.decoded ? picture.decoded->frame->flags : 0; (flags & AV_FRAME_FLAG_INTERLACED) != 0) {
    shown.flags |=
        (flags & AV_FRAME_FLAG_TOP_FIELD_FIRST) != 0 ? WARPDEC_FRAME_TOP_FIELD_FIRST : WARPDEC_FRAME_BOTTOM_FIELD_FIRST;
  }
  if (maker != nullptr) picture.decoded ? maker->make(samples_of(*picture.decoded), frame) : make_grey(*maker, frame);
  return frame;
}

LibavQueue::LibavQueue(const AVCodecParameters& codec, FrameMaker& maker, Listener listener)
    : codec_(codec), maker_(maker), listener_(std::move(listener)), headers_tell_(headers_tell_frames(codec)) {}

LibavEngine& LibavQueue::engine() {
  if (!engine_) {
    const LibavEngine::Settings settings = listener_.settings();
    low_delay_ = settings.low_delay;
    engine_.emplace(codec_, settings, maker_,
                    LibavEngine::Listener{
                        [this](int64_t number, LibavPicture picture) { hear_picture(number, std::move(picture)); },
                        [this](int status) { hear_error(status); }});
  }
  return *engine_;
}

void LibavQueue::push(CodedPacket packet, const std::shared_ptr<QueuedPicture>& picture, bool excused) {
  waiting_.push_back({.packet = std::move(packet), .picture = picture, .excused = excused});
}

void LibavQueue::prime(CodedPacket packet) {
  if (engine_ || packet.bytes.empty()) return;
  engine().decode(packet.bytes, -1, true);
  engine().drain();
}

void LibavQueue::end_run() {
  waiting_.push_back({.packet = {}, .picture = {}, .ends_run = true});
  ++run_ends_;
}

void LibavQueue::clear() {
  waiting_.clear();
  under_way_.clear();
  run_ends_ = 0;
  latest_ = nullptr;
  damage_ = {};
  if (engine_) engine_->reset();
}

bool LibavQueue::step() {
  if (waiting_.empty()) return false;
  if (run_ends_ != 0) drop_unwanted_end();
  Entry entry = std::move(waiting_.front());
  waiting_.pop_front();
  entry.ends_run ? finish_run() : decode(std::move(entry));
  judge_settled();
  return true;
}

void LibavQueue::drop_unwanted_end() {
  const auto stop =
      std::ranges::find_if(waiting_, [](const Entry& entry) { return entry.ends_run || !entry.picture.expired(); });
  if (stop->ends_run) waiting_.erase(waiting_.begin(), stop);
}

void LibavQueue::decode(Entry entry) {
  const std::vector<uint8_t> bytes = std::move(entry.packet.bytes);
  const size_t size = entry.picture.expired() ? entry.packet.needed_bytes : bytes.size();
  const int64_t number = entry.number = next_number_++;
  entry.settled = size < bytes.size() || !entry.packet.shown || entry.excused;
  entry.faulty = entry.packet.timing.damaged;
  entry.sent = pictures_decoded_;
  under_way_.push_back(std::move(entry));
  if (size == 0) return;
  ++pictures_decoded_;
  engine().decode(std::span(bytes).first(size), number, under_way_.back().packet.timing.key);
  for (Entry& each : under_way_) {
    if (pictures_decoded_ - each.sent > kLongestDelay + context().thread_count) give_up(each);
  }
}

void LibavQueue::finish_run() {
  --run_ends_;
  if (engine_) engine_->drain();
  for (Entry& entry : under_way_) give_up(entry);
  judge_settled();
  damage_ = {};
}

void LibavQueue::hear_picture(int64_t number, LibavPicture picture) {
  if (under_way_.empty() || number < under_way_.front().number || number > under_way_.back().number) return;
  const auto found = under_way_.begin() + (number - under_way_.front().number);
  if (std::exchange(found->settled, true)) return;
  const AVFrame& frame = *picture.frame;
  // Only in H.264 can other pictures than B pictures overtake.
  if (codec_.codec_id == AV_CODEC_ID_H264 ? context().has_b_frames == 0
                                          : headers_tell_ || frame.pict_type != AV_PICTURE_TYPE_B) {
    std::for_each(under_way_.begin(), found, [&](Entry& earlier) { give_up(earlier); });
  }
  if (frame.decode_error_flags != 0 && !std::exchange(found->faulty, true)) {
    listener_.on_fault("libavcodec has concealed damage in a picture");
  }
  if (!headers_tell_) found->packet.key = (frame.flags & AV_FRAME_FLAG_KEY) != 0;
  const bool is_mending = (frame.flags & AV_FRAME_FLAG_CORRUPT) != 0;
  found->turn = ++turns_;
  damage_.has_frame = true;
  latest_ = std::make_shared<const LibavPicture>(std::move(picture));
  if (const std::shared_ptr<QueuedPicture> held = found->picture.lock()) {
    held->decoded = latest_;
    held->key = found->packet.key;
    held->damaged = is_mending || found->faulty || (low_delay_ && damage_.now && !held->key);
    held->ready = low_delay_;  // else it waits for the verdict on those that it has overtaken
    listener_.on_outcome(*held, true);
  }
}

void LibavQueue::hear_error(int status) {
  if ((status == AVERROR_PATCHWELCOME || status == AVERROR(ENOSYS)) && turns_ == 0) {  // later, damage is likelier
    throw Error(ErrorKind::kUnsupported, "libavcodec lacks a feature that this " + title_of(codec_.codec_id) + " uses");
  }
  // Until the first frame, a stream that was joined midway cannot be told from a damaged one.
  if (under_way_.empty() || (!headers_tell_ && !damage_.has_frame)) return;
  const auto oldest = std::ranges::find(under_way_, false, &Entry::settled);
  Entry& culprit = engine_->fails_at_once() || oldest == under_way_.end() ? under_way_.back() : *oldest;
  if (!culprit.excused && !std::exchange(culprit.faulty, true)) {
    listener_.on_fault("libavcodec cannot decode a picture: " + libav::error_text(status));
  }
}

void LibavQueue::give_up(Entry& entry) {
  if (std::exchange(entry.settled, true)) return;
  if (headers_tell_ && !std::exchange(entry.faulty, true)) listener_.on_fault("libavcodec gave no frame for a picture");
  if (const std::shared_ptr<QueuedPicture> held = entry.picture.lock()) {
    held->decoded = latest_;
    held->damaged = true;
    listener_.on_outcome(*held, false);
  }
}

// Which picture refers to which is not known here, so damage lasts until a key frame. Those that follow a key frame and
// are shown before it may refer to what came before.
void LibavQueue::judge_settled() {
  for (; !under_way_.empty() && under_way_.front().settled; under_way_.pop_front()) {
    const Entry& entry = under_way_.front();
    damage_.now |= entry.packet.timing.hole != Hole::kNone;
    if (entry.packet.key) {
      damage_.before_key = std::exchange(damage_.now, false);
      damage_.key_turn = entry.turn;
    }
    if (const std::shared_ptr<QueuedPicture> held = entry.picture.lock()) {
      held->damaged |= entry.faulty || damage_.now || (damage_.before_key && entry.turn < damage_.key_turn);
      held->ready = true;
    }
    // The transport may have lost the next picture with the end of this one.
    damage_.now |= entry.packet.timing.damaged || (entry.faulty && !entry.excused && entry.packet.needed_bytes != 0);
  }
}

}  // namespace warpdec
