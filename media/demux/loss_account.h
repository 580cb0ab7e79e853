// One account of what a container has lost. It holds what came against what the counters, the structure, the playlist
// and the index promised, and tells each loss once, at its place.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "media/demux/demuxer.h"
#include "media/demux/libav_log.h"
#include "media/demux/network_inputs.h"
#include "media/demux/watched_input.h"

namespace warpdec {

class LossAccount {
 public:
  // The pointers may be null. All must outlive it.
  struct Witnesses {
    const InputWatch& watch;
    WatchedInput* input;
    NetworkInputs* network;
    LoggedLosses& logged;
  };

  LossAccount(const AVStream& stream, Witnesses witnesses) : stream_(stream), witnesses_(witnesses) {}

  // Sets `damaged` and `hole` for the next packet of the stream.
  void judge(const AVPacket& packet, bool has_lengths, PacketTiming& timing, const DemuxerSink& sink);
  // After the last packet. `status` is why libavformat gave no more.
  void close(int status, const DemuxerSink& sink);
  // What follows is from elsewhere in the file.
  void jump();

 private:
  // Why something is missing before the packet, or nothing.
  std::string undelivered();
  bool lacks_transport_packets(const AVPacket& packet);
  // Whether at most one picture is missing before the packet.
  [[nodiscard]] bool is_near(const AVPacket& packet) const;
  [[nodiscard]] std::string last_loss(int status);

  const AVStream& stream_;
  Witnesses witnesses_;
  int64_t packets_ = 0;
  bool jumped_ = false;
  bool last_was_damaged_ = false, last_was_empty_ = false;
  bool awaits_known_gap_ = false;                  // the counters have yet to show a segment whose loss has been told
  int64_t last_time_ = AV_NOPTS_VALUE, step_ = 0;  // in decoding order
};

}  // namespace warpdec
