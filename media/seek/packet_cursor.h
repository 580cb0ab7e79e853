// Reads a file's packets by number. What a container says of key frames and times is never trusted for that.
#pragma once

#include <cstdint>
#include <deque>
#include <exception>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "media/demux/demuxer.h"
#include "media/seek/index_tables.h"

namespace warpdec {

struct InputPacket {
  std::vector<uint8_t> configuration;  // parameter sets that the container gave just before it, in Annex B
  std::vector<std::string> faults;     // that it showed there
  std::vector<uint8_t> units;          // each after its length, or one whole picture
  int length_size = 0;
  PacketTiming timing;

  void for_each_unit(const NalSink& sink) const;
};

class PacketCursor {
 public:
  // It begins with `unread`, a demuxer of the same source, if there is one.
  PacketCursor(ByteSource source, InputOptions options, std::unique_ptr<Demuxer> unread = nullptr);
  PacketCursor(const PacketCursor&) = delete;
  PacketCursor& operator=(const PacketCursor&) = delete;

  // `known` holds the records of packets from the first on. It throws where the input no longer agrees with them. Empty
  // at the end. After an Error, the next call tries the same packet again.
  std::optional<InputPacket> next(std::span<const PacketRecord> known);
  void go_to(int64_t number);
  // As Demuxer's.
  std::vector<ListedPacket> listed_packets();

  // Those after the last packet, once next() has given none.
  [[nodiscard]] const std::vector<std::string>& last_faults() const { return faults_; }
  // Of the next packet.
  [[nodiscard]] int64_t number() const { return number_; }
  // Of the packet that next() gave last.
  [[nodiscard]] const PacketRecord& record() const { return record_; }

 private:
  struct Queued {
    InputPacket packet;
    PacketRecord record;
  };

  void open();
  // Whether `queue_` holds a packet.
  bool fill();
  bool jump_before(int64_t number, std::span<const PacketRecord> known);
  // Whether the queue begins with packet `number_` as it is known, or has ended where none is.
  bool find_next(std::span<const PacketRecord> known);
  bool find_next_by_counting(std::span<const PacketRecord> known);

  ByteSource source_;
  InputOptions options_;
  std::exception_ptr read_error_;  // libavformat would take it for the end of the file

  std::unique_ptr<Demuxer> demuxer_;
  std::deque<Queued> queue_;
  std::vector<uint8_t> configuration_;
  std::vector<std::string> faults_;
  bool ended_ = false;
  std::optional<int64_t> demuxed_;  // the number of the queue's first packet, where that is known
  int64_t number_ = 0;
  PacketRecord record_;
};

}  // namespace warpdec
