#include "transcode/survey.h"

#include <climits>

#include "client/input.h"

namespace warpdec::transcode {
namespace {

constexpr AVRational kAssumedRate = {25, 1};

AVRational to_rational(warpdec_ratio ratio, AVRational otherwise) {
  AVRational value{};
  av_reduce(&value.num, &value.den, ratio.numerator, ratio.denominator, INT_MAX);
  return value.num > 0 && value.den > 0 ? value : otherwise;
}

}  // namespace

Survey::Survey(const Context& headers, const std::string& path, const Recipe& recipe, Notes& notes) {
  Input input(headers, recipe.decoding, path, WARPDEC_DECODE_HEADERS_ONLY);
  info = input.reader().info();
  frame_rate = to_rational(info.frame_rate, kAssumedRate);
  time_base = av_inv_q(frame_rate);
  if (const Frame first = input.reader().next()) {
    first_time = first->time;
    time_base = to_rational(first->time_base, time_base);
  }
  if (info.frame_rate.denominator == 0 && info.time_base.denominator == 0) {
    notes.add("the input states no frame rate, so 25 a second is assumed");
  }
  if (info.left_out[0] != '\0') notes.add(std::string("not decoded: ") + info.left_out);
  if (info.colour_warning[0] != '\0') notes.add(info.colour_warning);
}

}  // namespace warpdec::transcode
