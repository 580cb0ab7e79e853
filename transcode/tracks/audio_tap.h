#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "client/input.h"
#include "client/libav.h"
#include "transcode/notes.h"

namespace warpdec::transcode {

// Takes the packets of a feed's audio from the thread that reads it, as a feed cannot be opened twice. Each
// connection's audio streams become tracks 0, 1, … in the order in which they show.
class AudioTap final : public FeedListener {
 public:
  // The stream, as one connection has it.
  struct Origin {
    Owned<AVCodecParameters> parameters;
    AVRational time_base;
    bool needs_parser;  // its packets are not frames
  };
  struct Packet {
    Owned<AVPacket> packet;
    std::shared_ptr<const Origin> origin;
  };
  struct Description {
    Owned<AVDictionary> tags;
    std::vector<Owned<AVDictionary>> track_tags;  // one for each track
  };

  // Streams beyond `most_tracks` are left out, with a note unless it is 0.
  explicit AudioTap(size_t most_tracks) : most_tracks_(most_tracks) {}

  void connected(AVFormatContext& container, int video_index) override;
  void heard(const AVFormatContext& container, const AVPacket& packet) override;

  // Returns what has shown so far. From then on, further tracks are left out.
  Description settle();
  std::optional<Packet> take(size_t track, std::chrono::steady_clock::time_point deadline = {});
  Notes notes();

 private:
  struct Queue {
    Owned<AVDictionary> tags;
    std::shared_ptr<const Origin> origin;
    std::deque<Packet> packets;
    size_t bytes = 0;

    Packet pop();
  };

  // Null where the stream is left out.
  Queue* queue_for(const AVFormatContext& container, const AVStream& stream);

  size_t most_tracks_;
  std::mutex mutex_;
  std::condition_variable has_packet_;
  bool is_settled_ = false;
  int video_index_ = -1;
  std::vector<int> stream_indices_;  // of each track, on this connection
  Owned<AVDictionary> tags_;
  std::deque<Queue> queues_;
  Notes notes_;
};

}  // namespace warpdec::transcode
