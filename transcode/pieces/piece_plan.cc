#include "transcode/pieces/piece_plan.h"

#include <algorithm>
#include <cmath>

#include "transcode/video/encoder_settings.h"

namespace warpdec::transcode {
namespace {

// An encoder that aims at a bit rate needs longer to settle than one that goes by quality.
constexpr double kShortestSeconds = 8, kShortestSecondsAtARate = 30;
constexpr double kUsualLongestSeconds = 60;
constexpr double kUsualPieces = 16;
// Each that waits for its turn is an open file.
constexpr double kMostPieces = 100;

bool may_split(const VideoPass& pass, const Recipe& recipe) {
  const auto can_join = [](const VideoEncoder& encoder) { return can_encode_in_pieces(encoder.codec()); };
  return !recipe.has_feed && recipe.packaging != Packaging::kAddress && !recipe.options.places_key_frames() &&
         !recipe.options.has_passes() && std::ranges::all_of(pass.encoders(), can_join);
}

std::vector<FrameRange> split(const warpdec_timeline& timeline, const FrameRange& range, Pacer pacer, double shortest) {
  const auto frames = static_cast<uint64_t>(timeline.frames);
  const uint64_t end = range.first + std::min(range.count, frames - range.first);
  const auto seconds = [&](uint64_t from, uint64_t to) {
    return to_seconds(timeline.timestamps[to] - timeline.timestamps[from], timeline.time_base);
  };
  const double total = seconds(range.first, end - 1);
  const double length = std::max({shortest, std::min(total / kUsualPieces, kUsualLongestSeconds), total / kMostPieces});
  const double slack = pacer.interval_seconds() / 2;

  std::vector<FrameRange> pieces = {range};
  uint64_t entry = 0;  // the latest frame at which decoding can start
  for (uint64_t frame = 0; frame < end; ++frame) {
    if (timeline.random_access[frame] != 0) entry = frame;
    if (frame < range.first) continue;
    const std::vector<Showing>& showings = pacer.show(timeline.timestamps[frame], timeline.durations[frame]);
    FrameRange& last = pieces.back();
    // What lies between the entry and the piece is decoded twice.
    if (!showings.empty() && showings[0].key && seconds(last.first, frame) > length - slack &&
        seconds(frame, end - 1) > length / 2 && seconds(entry, frame) <= length / 2) {
      const uint64_t before = frame - last.first;
      const FrameRange next{frame, last.count == UINT64_MAX ? UINT64_MAX : last.count - before};
      last.count = before;
      pieces.push_back(next);
    }
  }
  return pieces;
}

}  // namespace

std::vector<FrameRange> plan_pieces(VideoPass& pass, const Recipe& recipe) {
  const double shortest = recipe.options.has("b") ? kShortestSecondsAtARate : kShortestSeconds;
  const double stated_seconds = pass.survey().info.seconds;
  if (!may_split(pass, recipe) || (stated_seconds > 0 && stated_seconds < 1.5 * shortest)) return {pass.range()};
  try {
    const warpdec_timeline timeline = pass.reader().timeline();
    if (timeline.faults == 0 && pass.range().first < static_cast<uint64_t>(timeline.frames)) {
      return split(timeline, pass.range(), pass.pacer(), shortest);
    }
  } catch (const Exception&) {  // decoding will meet it too, in its place
  }
  return {pass.range()};
}

}  // namespace warpdec::transcode
