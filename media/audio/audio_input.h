// The packets of one audio stream, through libavformat and its parsers.
#pragma once

#include <optional>
#include <string>

#include "media/demux/watched_input.h"
#include "media/libav.h"
#include "media/source/local_input.h"

namespace warpdec {

class AudioInput {
 public:
  // A negative `stream_index` is the default audio. Throws Error.
  AudioInput(const ByteSource& source, int stream_index);
  AudioInput(const AudioInput&) = delete;
  AudioInput& operator=(const AudioInput&) = delete;

  [[nodiscard]] const AVFormatContext& container() const { return *container_; }
  [[nodiscard]] const AVStream& stream() const { return *stream_; }
  // Whether its times are no more than a count of samples, where packets that have one length hold so many.
  [[nodiscard]] bool times_count_samples(int packet_samples, int sample_rate) const;

  // Null at the end. The packet is valid until the next call.
  const AVPacket* next();
  // Tries to go on from that time or from before it.
  bool go_to(int64_t time);
  // At the end: why it came early, or "".
  [[nodiscard]] const std::string& shortfall() const { return shortfall_; }

 private:
  void open();
  void study_packets();
  void choose_stream(int stream_index);
  void check_reads() const;

  LocalInput bytes_;
  InputWatch watch_;
  libav::Owned<AVIOContext> io_;
  std::optional<WatchedInput> watched_;
  libav::Owned<AVFormatContext> container_;
  libav::Owned<AVPacket> packet_;
  AVStream* stream_ = nullptr;
  std::string shortfall_;
};

}  // namespace warpdec
