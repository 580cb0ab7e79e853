#include "host/schedule/scheduler.h"

#include <algorithm>
#include <utility>

namespace warpdec {
namespace {

constexpr bool has_all(Facts facts, Facts wanted) { return (facts & wanted) == wanted; }

uint64_t luma_samples_of(const FrameFormat& format) { return uint64_t{1} * format.width * format.height; }

}  // namespace

Scheduler::Scheduler(ThreadPool& pool, const Backend* backend, Codec codec)
    : pool_(pool), has_device_(backend == nullptr || backend->needs_wavefront_plan()), codec_(codec) {}

void Scheduler::add(PictureRef picture) {
  picture->scheduler_ = this;
  picture->priority_ = pool_.next_priority();
  const std::lock_guard lock(mutex_);
  pictures_.push_back(std::move(picture));
  advance();
}

void Scheduler::set_affordable(size_t pictures) {
  const std::lock_guard lock(mutex_);
  affordable_ = pictures;
}

bool Scheduler::has_room() const {
  const std::lock_guard lock(mutex_);
  return pictures_.size() < limits().headers && finished_ < kMostFinishedPictures;
}

Scheduler::PictureRef Scheduler::take_finished() {
  std::unique_lock lock(mutex_);
  if (finished_ == 0) return nullptr;
  PictureRef picture = std::move(pictures_.front());
  pictures_.pop_front();
  if (finished_-- == kMostFinishedPictures) advance();
  lock.unlock();
  picture->release();
  return picture;
}

void Scheduler::wait() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return finished_ > 0 || pictures_.empty(); });
}

void Scheduler::cancel() {
  std::unique_lock lock(mutex_);
  stopping_ = true;
  advance();
  changed_.wait(lock, [&] { return finished_ == pictures_.size(); });
  for (const PictureRef& picture : pictures_) picture->release();
  pictures_.clear();
  finished_ = finished_since_start_ = 0;
  stopping_ = false;
}

void Scheduler::learn(ScheduledPicture& picture, Facts facts) noexcept {
  const std::lock_guard lock(mutex_);
  if (facts == kFailedTrial) {
    constexpr Facts kOnceMore = kSubmitted | kReconstructed | kChecked;
    picture.facts_ &= ~kOnceMore;
    picture.promised_ &= ~kOnceMore;
  } else {
    picture.facts_ |= facts;
  }
  advance();
}

Limits Scheduler::limits() const {
  const int others = pool_.busy_decoders() - (is_busy_ ? 1 : 0);
  const uint64_t samples = pictures_.empty() ? 1 : std::max<uint64_t>(luma_samples_of(pictures_.back()->format_), 1);
  return Limits({pool_.size(), others + 1, has_device_, finished_since_start_, affordable_, codec_, samples});
}

void Scheduler::advance() {
  const size_t finished_before = finished_;
  for (size_t i = finished_; i < pictures_.size(); ++i) {
    ScheduledPicture& picture = *pictures_[i];
    if (stopping_) picture.stop();
    const bool is_over = (picture.facts_ & kChecked) != 0 || picture.stopped;
    if (!picture.has_ended_ && is_over && has_all(picture.facts_, picture.promised_)) picture.end();
    if (i != finished_ || !picture.has_ended_) continue;
    stopping_ = stopping_ || picture.stopped;
    ++finished_;
    ++finished_since_start_;
  }
  count_as_busy(finished_ < std::min(pictures_.size(), kMostFinishedPictures));
  if (!stopping_) begin_steps();
  if (finished_ != finished_before) changed_.notify_one();
}

void Scheduler::begin_steps() {
  const Limits limit = limits();
  const size_t waiting = pictures_.size() - finished_;
  size_t early_frames = 0;
  for (size_t place = limit.frames; place < waiting; ++place) {
    if ((pictures_[finished_ + place]->promised_ & kSubmitted) != 0) ++early_frames;
  }
  uint64_t work_before = 0;
  for (size_t place = 0; place < std::min(waiting, affordable_); ++place) {
    ScheduledPicture& picture = *pictures_[finished_ + place];
    const size_t bytes = picture.outline_.coded_bytes;
    const bool is_near = place < limit.frames;
    Facts facts = picture.facts_;
    if (is_near || limit.parse_is_due(bytes, work_before)) facts |= kParseIsDue;
    if (place < limit.overlapped) facts |= kIsAwaited;
    if (!is_near) work_before += decoding_cost(luma_samples_of(picture.format_), bytes);
    if (picture.stopped) continue;

    const bool is_early = !is_near && picture.is_key_ && early_frames < limit.early_frames;
    const bool wants_frame = (picture.promised_ & kSubmitted) == 0 && (facts & (kHasFirstRow | kDerived)) != 0;
    if (wants_frame && (is_near || is_early) && finished_ < kMostFinishedPictures) {
      facts |= kMayHaveFrame | (has_references(picture) ? Facts{kReferencesSubmitted} : 0);
    }
    begin_steps(picture, facts);
    if (wants_frame && !is_near && (picture.promised_ & kSubmitted) != 0) ++early_frames;
  }
}

void Scheduler::begin_steps(ScheduledPicture& picture, Facts facts) {
  for (const StepRule& rule : kStepRules) {
    if ((picture.promised_ & rule.ends_with) != 0 || !has_all(facts, rule.needs)) continue;
    picture.promised_ |= rule.ends_with;
    picture.begin(rule.step, facts);
  }
}

bool Scheduler::has_references(const ScheduledPicture& picture) {
  return std::ranges::all_of(picture.references_, [](const PictureRef& reference) {
    const Facts facts = reference->facts_;
    return (facts & kSubmitted) != 0 && !reference->stopped && ((facts & kOnTrial) == 0 || (facts & kChecked) != 0);
  });
}

void Scheduler::count_as_busy(bool busy) {
  if (std::exchange(is_busy_, busy) != busy) pool_.add_busy_decoders(busy ? 1 : -1);
}

}  // namespace warpdec
