#include "media/fields/field_reader.h"

#include <utility>

#include "base/error.h"
#include "media/fields/field_order.h"

namespace warpdec {
namespace {

bool is_field(const DraftFrame& picture) { return (picture.shown.flags & WARPDEC_FRAME_FIELD) != 0; }

bool is_interlaced(const DraftFrame& frame) {
  return (frame.shown.flags & (WARPDEC_FRAME_TOP_FIELD_FIRST | WARPDEC_FRAME_BOTTOM_FIELD_FIRST)) != 0;
}

int64_t first_field_of(int64_t frame_index) { return frame_index < INT64_MAX / 2 ? 2 * frame_index : INT64_MAX - 1; }

}  // namespace

bool FieldReader::has_fields() {
  if (!has_fields_ && pictures_.codec) has_pictures(1);
  return has_fields_.value_or(false);
}

bool FieldReader::has_pictures(size_t count) {
  while (unwoven_.size() < count) {
    try {
      std::optional<DraftFrame> picture = pictures_.next();
      if (!picture) return false;
      if (!has_fields_ && is_field(*picture)) {
        const warpdec_stream_info stream = pictures_.info();
        speed_ = stream.frame_rate.denominator == 0 && stream.time_base.denominator == 0 ? 2 : 1;
      }
      has_fields_ = has_fields_.value_or(is_field(*picture));
      picture->shown.time_base.denominator *= speed_;
      unwoven_.push_back(std::move(*picture));
    } catch (const Error& error) {
      if (error.kind() == ErrorKind::kInterrupted || (unwoven_.empty() && woven_.empty())) throw;
      return false;  // the reader throws it again
    }
  }
  return true;
}

bool FieldReader::has_frames(size_t count) {
  while (woven_.size() < count && has_pictures(1)) woven_.push_back(weave_next());
  return woven_.size() >= count;
}

DraftFrame FieldReader::weave_next() {
  size_t taken = 1;
  DraftFrame frame = unwoven_[0];
  if (is_field(frame) && pictures_.codec) {
    const std::optional<bool> is_bottom = is_bottom_field(frame, *pictures_.codec);
    if (has_pictures(2) && is_field(unwoven_[1]) && have_same_format(frame, unwoven_[1])) {
      // After a lost field, a feed falls into step again. A file keeps to its count, as seeking does.
      const bool is_same_parity = is_bottom && is_bottom == is_bottom_field(unwoven_[1], *pictures_.codec);
      taken = is_same_parity && !pictures_.seekable ? 1 : 2;
    }
    frame = maker_.weave(unwoven_[0], taken == 2 ? &unwoven_[1] : nullptr, is_bottom.value_or(false));
  }
  for (; taken > 0; --taken) unwoven_.pop_front();
  return frame;
}

std::optional<DraftFrame> FieldReader::next() {
  if (!has_frames(1)) return std::nullopt;
  std::optional<DraftFrame> frame = woven_[0];
  if (deinterlaces_ && is_interlaced(*frame)) {
    const bool has_next = !is_selecting_ && has_frames(2) && have_same_format(*frame, woven_[1]);
    frame = maker_.deinterlace(woven_[0], has_next ? &woven_[1] : nullptr);
  }
  woven_.pop_front();
  ++position_;
  return frame;
}

bool FieldReader::seek(int64_t frame_index) {
  if (!pictures_.seekable && frame_index >= position_) {
    for (; position_ < frame_index && has_frames(1); ++position_) woven_.pop_front();
    return has_frames(1);
  }
  const bool exists = pictures_.seek(has_fields() ? first_field_of(frame_index) : frame_index);
  unwoven_.clear();
  woven_.clear();
  is_selecting_ = false;
  return exists;
}

bool FieldReader::select(const std::vector<int64_t>& frame_indices) {
  std::vector<int64_t> chosen;
  const int64_t fields = has_fields() ? pictures_.timeline().frames : 0;
  for (const int64_t index : frame_indices) {
    chosen.push_back(has_fields() && index > 0 ? first_field_of(index) : index);
    if (index >= 0 && chosen.back() < fields - 1) chosen.push_back(chosen.back() + 1);
  }
  if (!pictures_.select(std::move(chosen))) return false;
  unwoven_.clear();
  woven_.clear();
  is_selecting_ = true;
  return true;
}

warpdec_timeline FieldReader::timeline() {
  warpdec_timeline timeline = pictures_.timeline();
  if (!has_fields()) return timeline;
  // A scan may have replaced the container's timeline.
  if (std::exchange(times_are_containers_, timeline.from_container != 0) && timeline.from_container == 0) {
    times_.clear();
    durations_.clear();
    random_access_.clear();
  }
  for (auto field = 2 * std::ssize(times_); field < timeline.frames; field += 2) {
    times_.push_back(timeline.timestamps[field]);
    durations_.push_back(timeline.durations[field] + (field + 1 < timeline.frames ? timeline.durations[field + 1] : 0));
    random_access_.push_back(timeline.random_access[field]);
  }
  timeline.time_base.denominator *= speed_;
  timeline.frames = std::ssize(times_);
  timeline.timestamps = times_.data();
  timeline.durations = durations_.data();
  timeline.random_access = random_access_.data();
  return timeline;
}

warpdec_stream_info FieldReader::info() {
  if (!has_fields()) return pictures_.info();
  warpdec_stream_info info = pictures_.info();
  info.format.height *= 2;
  info.frames = (info.frames + 1) / 2;
  warpdec_ratio& rate = info.frame_rate;
  rate = rate.numerator % 2 == 0 ? warpdec_ratio{rate.numerator / 2, rate.denominator}
                                 : warpdec_ratio{rate.numerator, 2 * rate.denominator};
  return info;
}

}  // namespace warpdec
