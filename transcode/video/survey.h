#pragma once

#include <cstdint>

#include "client/libav.h"
#include "transcode/notes.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::transcode {

// What the first frame that is wanted says of an input's video. All outputs follow from it.
struct Survey {
  Survey(const warpdec_stream_info& stream, const warpdec_frame& first, bool is_feed, Notes& notes);

  [[nodiscard]] int64_t in_microseconds(int64_t ticks) const { return av_rescale_q(ticks, time_base, AV_TIME_BASE_Q); }

  warpdec_stream_info info;
  warpdec_format format;
  warpdec_display display;
  AVRational frame_rate, time_base;
  int64_t first_time, first_clock_offset;
  bool is_live;  // a feed that states no length
};

}  // namespace warpdec::transcode
