#pragma once

#include <deque>
#include <string>

#include "transcode/output/muxer.h"

namespace warpdec::transcode {

struct Segment {
  uint64_t number = 0;
  int64_t start = 0, duration = 0;  // in the stream's time base
};

// What a playlist says of one stream. Its files are NAME-init.mp4 and NAME-NUMBER.m4s.
struct SegmentedTrack {
  [[nodiscard]] bool is_video() const { return stream->parameters->codec_type == AVMEDIA_TYPE_VIDEO; }
  [[nodiscard]] double seconds(int64_t ticks) const { return static_cast<double>(ticks) * av_q2d(stream->time_base); }
  [[nodiscard]] std::string file_of(uint64_t number) const { return name + "-" + std::to_string(number) + ".m4s"; }
  [[nodiscard]] std::string header_file() const { return name + "-init.mp4"; }

  const OutputStream* stream = nullptr;
  std::string name;
  std::string codec{};  // as in RFC 6381
  std::deque<Segment> segments{};
  // Of all segments so far, also those that have left the list.
  double bytes = 0, total_seconds = 0, longest_seconds = 0, peak_bit_rate = 0;
};

// Cuts one stream into files of fragmented MP4, each at the first key frame of an interval.
class Segmenter {
 public:
  // A `durable` segment is on the disk before it has its name.
  Segmenter(const AVOutputFormat& mp4, SegmentedTrack track, std::string folder, double interval_seconds, bool durable);

  [[nodiscard]] const SegmentedTrack& track() const { return track_; }

  // Returns whether the packet has ended a segment.
  bool write(const AVPacket& packet);
  void finish();
  // Takes the oldest segments off the list while the others last so long. Players may still ask for them for as long
  // again, and after that their files are removed.
  void keep_latest(double seconds);

 private:
  void start(const AVPacket& first);
  [[nodiscard]] int64_t interval_of(const AVPacket& packet) const;
  void end_segment(int64_t end);
  void save(const std::string& name);

  SegmentedTrack track_;
  std::string folder_;
  double interval_seconds_;
  bool durable_;
  std::string bytes_;  // of the file that is being made
  Muxer muxer_;
  Owned<AVBSFContext> adts_filter_;
  Owned<AVPacket> held_;  // until the next says how long it lasts
  Segment current_;
  int64_t interval_ = 0, end_ = 0;
  uint64_t oldest_file_ = 0;
};

}  // namespace warpdec::transcode
