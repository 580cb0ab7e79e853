// Rewrites the packets of a transport stream in place, before libavformat sees them, so that it takes for a loss all
// that is one and nothing that is not. By itself it would count a repeated packet and a join of two recordings, forget
// a loss after a PES packet that stated its length, and leave a video behind that moves to another PID.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "media/demux/transport/program_map.h"

namespace warpdec {

inline constexpr size_t kTransportPacketBytes = 188;

class PacketFilter {
 public:
  using Packet = std::span<uint8_t, kTransportPacketBytes>;

  // libavformat passes a PES packet's stream_id on. This one marks the first after a loss, and no other has it.
  static constexpr uint8_t kAfterLoss = 0xEF;

  // What became of the video that began on a PID.
  struct Outcome {
    bool ends_in_loss = false;  // which no PES packet has followed yet
    bool encrypted = false;     // from its start
    bool changes_codec = false;
  };

  // `stream_index` is the one that is asked for, or -1. One that first shows after a move is the moved video itself.
  explicit PacketFilter(int stream_index) : stream_index_(stream_index) {}

  void rewrite(Packet packet);
  // Bytes are missing here whatever the counters say: of that PID's packets, or of any.
  void note_loss(std::optional<int> pid);
  // The next packet is from elsewhere in the file.
  void jump();
  // It is the first of a playlist's segment, which may come from another recording.
  void begin_segment();

  // Without a PID, of all videos.
  [[nodiscard]] Outcome outcome(std::optional<int> pid) const;

 private:
  struct Header;

  // What has come between two packets of a video.
  struct Between {
    bool move = false, segment_start = false, lost_bytes = false;
    bool tables_at_zero = false, tables_jump = false;  // of the association table's counter
  };

  // One video, which libavformat sees on its first PID throughout.
  struct Track {
    int first_pid = 0;
    std::optional<int> pid;  // where it is now
    uint8_t stream_type = 0;
    int program = 0;

    std::optional<int> counter{};  // of the last packet, as it came
    int given_counter = 0;
    std::array<uint8_t, kTransportPacketBytes> last_packet{};
    std::optional<int64_t> decoding_time{};
    int64_t step = 0;  // to that time, from the one before
    Between since_last{};
    bool was_clear = false;
    int scrambled_packets = 0;  // up to a few
    Outcome outcome{};
  };

  void note_association(const Header& header);
  void follow_tables();
  Track* track_for(const Header& header);
  // Returns whether libavformat should see the packet.
  static bool pass(Track& track, const Header& header, Packet packet);
  static bool is_join(const Track& track, const Header& header);

  int stream_index_;
  ProgramMap tables_;
  int streams_before_ = 0;  // that they had listed before their latest change
  std::optional<int> association_counter_;
  std::vector<Track> tracks_;
};

}  // namespace warpdec
