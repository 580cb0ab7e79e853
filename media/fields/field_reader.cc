#include "media/fields/field_reader.h"

#include <algorithm>
#include <set>
#include <utility>

#include "base/error.h"
#include "media/fields/field_order.h"

namespace warpdec {
namespace {

bool is_interlaced(const DraftFrame& frame) {
  return (frame.shown.flags & (WARPDEC_FRAME_TOP_FIELD_FIRST | WARPDEC_FRAME_BOTTOM_FIELD_FIRST)) != 0;
}

// How many of the frames before that one have two fields.
// The nth such frame, from 0, is frame `second_fields[n] - n - 1`.
int64_t pairs_before(int64_t frame_index, std::span<const int64_t> second_fields) {
  const auto is_before = [&](const int64_t& picture) {
    return picture - (&picture - second_fields.data()) <= frame_index;
  };
  return std::ranges::partition_point(second_fields, is_before) - second_fields.begin();
}

}  // namespace

bool FieldReader::begins_with_fields() {
  if (!begins_with_fields_ && pictures_.codec) has_pictures(1);
  return begins_with_fields_.value_or(false);
}

bool FieldReader::has_pictures(size_t count) {
  while (unwoven_.size() < count) {
    try {
      std::optional<DraftFrame> picture = pictures_.next();
      if (!picture) return false;
      const bool is_field = as_field(*picture, pictures_.codec).has_value();
      if (!begins_with_fields_ && is_field) {
        const warpdec_stream_info stream = pictures_.info();
        speed_ = stream.frame_rate.denominator == 0 && stream.time_base.denominator == 0 ? 2 : 1;
      }
      begins_with_fields_ = begins_with_fields_.value_or(is_field);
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
  DraftFrame frame = unwoven_[0];
  const bool may_pair = !selected_pairs_ || (!selected_pairs_->empty() && selected_pairs_->front());
  if (const std::optional<Field> first = as_field(frame, pictures_.codec)) {
    const std::optional<Field> second =
        may_pair && has_pictures(2) ? as_field(unwoven_[1], pictures_.codec) : std::nullopt;
    const bool is_pair = second && first->pairs_with(*second);
    frame = maker_.weave(unwoven_[0], is_pair ? &unwoven_[1] : nullptr, first->parity == Parity::kBottom);
    if (is_pair) unwoven_.pop_front();
  }
  unwoven_.pop_front();
  if (selected_pairs_ && !selected_pairs_->empty()) selected_pairs_->pop_front();
  return frame;
}

// Each round scans a little further, until it finds no more pairs on the way.
int64_t FieldReader::first_picture_of(int64_t frame_index) {
  if (!pictures_.codec || frame_index <= 0 || frame_index > INT64_MAX / 2) return frame_index;
  for (int64_t picture = frame_index;;) {
    const int64_t found = frame_index + pairs_before(frame_index, pictures_.second_fields(picture));
    if (found == std::exchange(picture, found)) return picture;
  }
}

std::optional<DraftFrame> FieldReader::next() {
  if (!has_frames(1)) return std::nullopt;
  std::optional<DraftFrame> frame = woven_[0];
  if (deinterlaces_ && is_interlaced(*frame)) {
    const bool has_next =
        !selected_pairs_ && has_frames(2) && have_same_format(frame->shown.format, woven_[1].shown.format);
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
  begins_with_fields();  // while the first picture is the next
  const bool exists = pictures_.seek(first_picture_of(frame_index));
  unwoven_.clear();
  woven_.clear();
  selected_pairs_.reset();
  return exists;
}

bool FieldReader::select(const std::vector<int64_t>& frame_indices) {
  begins_with_fields();
  std::vector<int64_t> chosen;
  std::deque<bool> pairs;
  for (const int64_t index : std::set(frame_indices.begin(), frame_indices.end())) {
    const int64_t first = chosen.emplace_back(first_picture_of(index));
    pairs.push_back(pictures_.codec && first >= 0 && first < INT64_MAX &&
                    std::ranges::binary_search(pictures_.second_fields(first + 1), first + 1));
    if (pairs.back()) chosen.push_back(first + 1);
  }
  if (!pictures_.select(std::move(chosen))) return false;
  unwoven_.clear();
  woven_.clear();
  selected_pairs_ = std::move(pairs);
  return true;
}

void FieldReader::join_times(const warpdec_timeline& of_pictures, std::span<const int64_t> second_fields) {
  for (int64_t picture = 0; picture < of_pictures.frames; ++picture) {
    if (std::ranges::binary_search(second_fields, picture)) {
      durations_.back() += of_pictures.durations[picture];
      continue;
    }
    times_.push_back(of_pictures.timestamps[picture]);
    durations_.push_back(of_pictures.durations[picture]);
    random_access_.push_back(of_pictures.random_access[picture]);
  }
}

warpdec_timeline FieldReader::timeline() {
  warpdec_timeline timeline = pictures_.timeline();
  begins_with_fields();
  timeline.time_base.denominator *= speed_;
  const std::span<const int64_t> second_fields = pictures_.second_fields(0);
  if (second_fields.empty()) return timeline;
  if (times_.empty()) join_times(timeline, second_fields);
  timeline.frames = std::ssize(times_);
  timeline.timestamps = times_.data();
  timeline.durations = durations_.data();
  timeline.random_access = random_access_.data();
  return timeline;
}

warpdec_stream_info FieldReader::info() {
  if (!begins_with_fields()) return pictures_.info();
  warpdec_stream_info info = pictures_.info();
  info.format.height *= 2;
  info.frames = (info.frames + 1) / 2;
  warpdec_ratio& rate = info.frame_rate;
  rate = rate.numerator % 2 == 0 ? warpdec_ratio{rate.numerator / 2, rate.denominator}
                                 : warpdec_ratio{rate.numerator, 2 * rate.denominator};
  return info;
}

}  // namespace warpdec
