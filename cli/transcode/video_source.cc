#include "cli/transcode/video_source.h"

#include <algorithm>
#include <climits>

namespace warpdec::cli {
namespace {

// Twice the largest group of pictures that encoders reorder.
constexpr size_t kFramesAhead = 64;
constexpr AVRational kAssumedRate = {25, 1};

std::optional<AVRational> to_rational(int64_t numerator, int64_t denominator) {
  AVRational value{};
  av_reduce(&value.num, &value.den, numerator, denominator, INT_MAX);
  return value.num > 0 && value.den > 0 ? std::optional(value) : std::nullopt;
}

std::optional<AVRational> median_rate(std::vector<int64_t> timestamps, warpdec_ratio time_base) {
  if (timestamps.size() < 2) {
    return std::nullopt;
  }
  std::ranges::sort(timestamps);
  std::vector<int64_t> steps;
  for (size_t index = 1; index < timestamps.size(); ++index) {
    steps.push_back(std::min<int64_t>(av_sat_sub64(timestamps[index], timestamps[index - 1]), INT_MAX));
  }
  std::ranges::sort(steps);
  return to_rational(time_base.denominator, steps[steps.size() / 2] * time_base.numerator);
}

// One step back is a splice; decoding order steps back again and again.
bool in_decoding_order(const std::vector<int64_t>& timestamps) {
  int steps_back = 0;
  for (size_t index = 1; index < timestamps.size(); ++index) {
    steps_back += timestamps[index] < timestamps[index - 1] ? 1 : 0;
  }
  std::vector<int64_t> sorted = timestamps;
  std::ranges::sort(sorted);
  return steps_back > 1 && std::ranges::adjacent_find(sorted) == sorted.end();
}

}  // namespace

Survey::Survey(const Context& headers, const std::string& path, const Recipe& recipe, Notes& notes) {
  Input input(headers, recipe.decoding, path, WARPDEC_DECODE_HEADERS_ONLY);
  Reader& reader = input.reader();
  info = reader.info();
  std::vector<int64_t> timestamps;
  for (size_t index = 0; index < kFramesAhead; ++index) {
    const Frame frame = reader.next();
    if (!frame) {
      break;
    }
    if (frame->timestamp != WARPDEC_NO_TIMESTAMP) {
      timestamps.push_back(frame->timestamp);
    }
  }
  timestamps_in_decoding_order = in_decoding_order(timestamps);
  if (!timestamps.empty()) {
    first_timestamp = timestamps_in_decoding_order ? std::ranges::min(timestamps) : timestamps.front();
  }

  std::optional<AVRational> rate = to_rational(info.frame_rate.numerator, info.frame_rate.denominator);
  const std::optional<AVRational> measured = median_rate(timestamps, info.time_base);
  // Some encoders state their clock's rate for the pictures'.
  if (measured && (!rate || av_q2d(*rate) > 10 * av_q2d(*measured))) {
    rate = measured;
  }
  if (!rate && timestamps.empty()) {
    notes.add("the input states no frame rate, so 25 a second is assumed");
  }
  frame_rate = rate.value_or(kAssumedRate);
  time_base = to_rational(info.time_base.numerator, info.time_base.denominator).value_or(av_inv_q(frame_rate));
  if (info.left_out[0] != '\0') {
    notes.add(std::string("not decoded: ") + info.left_out);
  }
}

VideoSource::VideoSource(const Context& context, const Context& headers, const std::string& path, const Recipe& recipe,
                         const Survey& survey)
    : input_(context, recipe.decoding, path) {
  if (survey.timestamps_in_decoding_order) {
    scout_.emplace(headers, recipe.decoding, path, WARPDEC_DECODE_HEADERS_ONLY);
  }
}

Frame VideoSource::next() {
  Frame frame = input_.reader().next();
  if (frame) {
    timestamp_ = scout_ ? next_sorted_timestamp(scout_->reader()) : frame->timestamp;
  }
  return frame;
}

int64_t VideoSource::next_sorted_timestamp(Reader& scout) {
  while (scouted_.size() < kFramesAhead) {
    const Frame frame = scout.next();
    if (!frame) {
      break;
    }
    scouted_.push(frame->timestamp);
  }
  if (scouted_.empty()) {
    return WARPDEC_NO_TIMESTAMP;
  }
  const int64_t earliest = scouted_.top();
  scouted_.pop();
  return earliest;
}

}  // namespace warpdec::cli
