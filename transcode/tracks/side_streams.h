#pragma once

#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "transcode/tracks/side_source.h"
#include "transcode/tracks/track.h"
#include "transcode/tracks/track_clock.h"
#include "transcode/video/survey.h"

namespace warpdec::transcode {

// What --start and --end leave of the video's clock.
struct Cut {
  std::vector<int64_t> earlier_clock_offsets;  // of the frames before the start, in microseconds
  double seconds = std::numeric_limits<double>::infinity();
};

// The side source of a file, which it reads beside the decoder's reader.
class SideStreams final : public SideSource {
 public:
  SideStreams(const std::string& path, const Survey& survey, const Cut& cut, const Recipe& recipe, Notes& notes);
  SideStreams(const SideStreams&) = delete;
  SideStreams& operator=(const SideStreams&) = delete;

  [[nodiscard]] const SideContents& contents() const override { return contents_; }
  void advance(const FrameMark& mark, const Sink& sink) override;
  void finish(const Sink& sink) override;

 private:
  struct Kept {
    const AVStream* stream;
    std::unique_ptr<Track> track;
    TrackClock clock;
  };

  void choose_tracks(const std::string& path, const Survey& survey, const Recipe& recipe);
  void set_lead();
  void describe_input();
  void follow_clock(int64_t clock_offset);
  // Returns false at the end, and where the next packet must wait for the video to come further.
  bool pass_packet(double video_seconds, const Sink& sink);
  Kept* read_packet();

  Notes& notes_;
  Owned<AVFormatContext> input_;  // null for a bare stream
  int video_index_;
  int64_t first_time_;      // of the video, in microseconds
  bool starts_with_video_;  // and what comes before it is left out
  double end_seconds_;      // of the output
  SideContents contents_;
  std::vector<AVChapter*> chapters_;
  Stretches stretches_;
  std::vector<Kept> kept_;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
  Kept* waiting_ = nullptr;      // whose packet that is, until it has been passed on
  double read_seconds_ = -1e18;  // the output time of the last packet read
  bool ended_ = false;
};

}  // namespace warpdec::transcode
