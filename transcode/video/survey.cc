#include "transcode/video/survey.h"

#include <climits>
#include <string>

namespace warpdec::transcode {
namespace {

constexpr AVRational kAssumedRate = {25, 1};

AVRational to_rational(warpdec_ratio ratio, AVRational otherwise) {
  AVRational value{};
  av_reduce(&value.num, &value.den, ratio.numerator, ratio.denominator, INT_MAX);
  return value.num > 0 && value.den > 0 ? value : otherwise;
}

}  // namespace

Survey::Survey(const warpdec_stream_info& stream, const warpdec_frame& first, bool is_feed, Notes& notes)
    : info(stream),
      format(first.format),
      display(first.display),
      frame_rate(to_rational(info.frame_rate, kAssumedRate)),
      time_base(to_rational(first.time_base, av_inv_q(frame_rate))),
      first_time(first.time),
      first_clock_offset(first.clock_offset),
      is_live(is_feed && info.seconds <= 0) {
  if (info.frame_rate.denominator == 0 && info.time_base.denominator == 0) {
    notes.add("the input states no frame rate, so 25 a second is assumed");
  }
  if (info.left_out[0] != '\0') notes.add(std::string("not decoded: ") + info.left_out);
  if (info.colour_warning[0] != '\0') notes.add(info.colour_warning);
}

}  // namespace warpdec::transcode
