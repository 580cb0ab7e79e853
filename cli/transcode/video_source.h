#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <queue>
#include <string>
#include <vector>

#include "cli/input.h"
#include "cli/transcode/notes.h"
#include "cli/transcode/recipe.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::cli {

// What the first headers say of an input's video.
struct Survey {
  // `headers` is a context that decodes no samples. `path` is absolute, so that it is never taken for a URL.
  Survey(const Context& headers, const std::string& path, const Recipe& recipe, Notes& notes);

  warpdec_stream_info info{};
  AVRational time_base{}, frame_rate{};
  int64_t first_timestamp = WARPDEC_NO_TIMESTAMP;
  // Some muxers stamp VVC pictures in decoding order. They belong to the frames in rising order.
  bool timestamps_in_decoding_order = false;
};

// An input's frames, each with its timestamp.
class VideoSource {
 public:
  VideoSource(const Context& context, const Context& headers, const std::string& path, const Recipe& recipe,
              const Survey& survey);

  // Empty at the end.
  Frame next();
  // Of the frame that next() gave.
  [[nodiscard]] int64_t timestamp() const { return timestamp_; }

  Input& input() { return input_; }

 private:
  int64_t next_sorted_timestamp(Reader& scout);

  Input input_;
  std::optional<Input> scout_;  // reads headers ahead, where timestamps must be sorted
  std::priority_queue<int64_t, std::vector<int64_t>, std::greater<>> scouted_;
  int64_t timestamp_ = WARPDEC_NO_TIMESTAMP;
};

}  // namespace warpdec::cli
