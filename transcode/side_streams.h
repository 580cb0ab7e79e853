#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "transcode/muxer.h"
#include "transcode/survey.h"
#include "transcode/track.h"
#include "transcode/track_clock.h"

namespace warpdec::transcode {

// All of an input but its video: audio, subtitles, attachments, tags and chapters. It reads the file beside the
// decoder's reader, and follows the clock of its frames.
class SideStreams {
 public:
  // Takes a packet for the output stream of that number. The video is number 0.
  using Sink = std::function<void(int, const AVPacket&)>;

  SideStreams(const std::string& path, const Survey& survey, const Recipe& recipe, Notes& notes);
  SideStreams(const SideStreams&) = delete;
  SideStreams& operator=(const SideStreams&) = delete;

  // Adds the video's stream, then the others.
  void add_streams(Muxer& muxer, const AVCodecParameters& video, AVRational video_time_base) const;

  // Gives a frame's time in the output, and passes on what comes before it.
  int64_t advance_to_frame(const warpdec_frame& frame, const Sink& sink);
  void finish(const Sink& sink);

 private:
  struct Kept {
    const AVStream* stream;
    std::unique_ptr<Track> track;
    TrackClock clock;
  };

  void open(const std::string& path, const char* container);
  void choose_tracks(const Recipe& recipe);
  void set_origin(const Survey& survey);
  // Returns false at the end, and where the next packet must wait for the video to come further.
  bool pass_packet(double video_seconds, const Sink& sink);
  Kept* read_packet();

  Notes& notes_;
  OwnedInput input_;  // null for a bare stream
  int video_index_;
  AVRational video_time_base_;
  int64_t origin_ = 0;  // microseconds of the video's time at which the output starts
  Stretches stretches_;
  std::vector<Kept> kept_;
  Owned<AVPacket> packet_ = own(av_packet_alloc());
  Kept* waiting_ = nullptr;      // whose packet that is, until it has been passed on
  double read_seconds_ = -1e18;  // the output time of the last packet read
  bool ended_ = false;
};

}  // namespace warpdec::transcode
