#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>

#include "client/input.h"
#include "client/libav.h"
#include "transcode/notes.h"

namespace warpdec::transcode {

// Takes the packets of a feed's first audio stream from the thread that reads it, as a feed cannot be opened twice.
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
    bool has_audio = false;
    Owned<AVDictionary> tags, audio_tags;
  };

  explicit AudioTap(bool wants_audio) : wants_audio_(wants_audio) {}

  void connected(AVFormatContext& container, int video_index) override;
  void heard(const AVFormatContext& container, const AVPacket& packet) override;

  // What has shown so far.
  Description describe();
  std::optional<Packet> take(std::chrono::steady_clock::time_point deadline = {});
  Notes notes();

 private:
  void consider(const AVFormatContext& container, const AVStream& stream);

  bool wants_audio_;
  std::mutex mutex_;
  std::condition_variable has_packet_;
  int video_index_ = -1, audio_index_ = -1;
  std::shared_ptr<const Origin> origin_;
  Description description_;
  std::deque<Packet> packets_;
  size_t bytes_ = 0;
  Notes notes_;
};

}  // namespace warpdec::transcode
