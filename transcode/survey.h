#pragma once

#include <cstdint>
#include <string>

#include "transcode/notes.h"
#include "transcode/recipe.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::transcode {

// What the first headers say of an input's video.
struct Survey {
  // `headers` is a context that decodes no samples. `path` is absolute, so that it is never taken for a URL.
  Survey(const Context& headers, const std::string& path, const Recipe& recipe, Notes& notes);

  warpdec_stream_info info{};
  AVRational time_base{}, frame_rate{};
  int64_t first_time = 0;
};

}  // namespace warpdec::transcode
