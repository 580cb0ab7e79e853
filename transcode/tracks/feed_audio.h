#pragma once

#include <deque>

#include "transcode/tracks/feed_track.h"
#include "transcode/tracks/side_source.h"

namespace warpdec::transcode {

// The side source of a feed: its tags, and the audio tracks that it has at its first frame.
class FeedAudio final : public SideSource {
 public:
  // For the tap.
  static size_t most_tracks(const Recipe& recipe);

  FeedAudio(AudioTap& tap, const Survey& survey, const Recipe& recipe, Notes& notes);

  [[nodiscard]] const SideContents& contents() const override { return contents_; }
  void advance(const FrameMark& mark, const Sink& sink) override;
  void finish(const Sink& sink) override;

 private:
  AudioTap& tap_;
  Notes& notes_;
  AudioTap::Description description_;
  SideContents contents_;
  std::deque<FeedTrack> tracks_;
};

}  // namespace warpdec::transcode
