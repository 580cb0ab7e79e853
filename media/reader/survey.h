// Reads the headers of the first frames ahead of the decoder, to measure their cadence. What it takes from the demuxer
// is kept, and given to the decoder afterwards, so it works on a pipe too.
#pragma once

#include <chrono>
#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "api/internal.h"
#include "media/demux/demuxer.h"
#include "media/demux/recorded_call.h"
#include "media/timeline/frame_rate.h"

namespace warpdec {

class Survey {
 public:
  // Without a scout there is no survey.
  Survey(Demuxer& demuxer, std::unique_ptr<PacketDecoder> scout);
  Survey(const Survey&) = delete;
  Survey& operator=(const Survey&) = delete;

  // Reads on a little. Returns false once it has seen enough. After an interruption it may be called again.
  bool step();
  [[nodiscard]] std::optional<Cadence> cadence() const { return measure_cadence(turns_); }

  // As the demuxer's own, from its first packet on.
  bool read(const DemuxerSink& sink);
  [[nodiscard]] bool would_wait() const { return kept_.empty() && !ended_ && demuxer_.would_wait(); }
  bool stop();

 private:
  using Clock = std::chrono::steady_clock;

  // Whether it needs more input.
  bool run_scout();
  bool has_waited_enough();
  void read_ahead();

  Demuxer& demuxer_;
  std::unique_ptr<PacketDecoder> scout_;
  DemuxerSink to_scout_;
  std::vector<Turn> turns_;
  std::optional<Clock::time_point> deadline_;
  std::deque<RecordedCall> kept_;
  size_t kept_bytes_ = 0;
  bool ended_ = false;
};

}  // namespace warpdec
