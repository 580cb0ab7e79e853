// Reads a file's packets by number. What a container says of key frames and times is never trusted for that.
#pragma once

#include <cstdint>
#include <deque>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "bitstream/demux/demuxer.h"

namespace warpdec {

struct InputPacket {
  std::vector<uint8_t> configuration;  // parameter sets that the container gave just before it, in Annex B
  std::vector<uint8_t> units;          // each after its length
  int length_size = 0;
  PacketTiming timing;
};

// By which a packet is found and known again.
struct PacketRecord {
  InputPlace place;
  uint64_t fingerprint = 0;
};

class PacketCursor {
 public:
  PacketCursor(ByteSource source, InputOptions options, std::function<void(const std::string&)> on_fault);
  PacketCursor(const PacketCursor&) = delete;
  PacketCursor& operator=(const PacketCursor&) = delete;

  // Empty at the end. After an Error, the next call tries the same packet again.
  std::optional<InputPacket> next(std::span<const PacketRecord> known);
  // `known` holds the records of packets from the first on. next() throws where the input no longer agrees with them.
  void go_to(int64_t number);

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
  bool fill(bool report_faults);
  bool jump_before(int64_t number, std::span<const PacketRecord> known);
  void find_next(std::span<const PacketRecord> known);

  ByteSource source_;
  InputOptions options_;
  std::function<void(const std::string&)> on_fault_;
  std::exception_ptr read_error_;  // libavformat would take it for the end of the file

  std::unique_ptr<Demuxer> demuxer_;
  std::deque<Queued> queue_;
  std::vector<uint8_t> configuration_;
  bool ended_ = false;
  std::optional<int64_t> demuxed_;  // the number of the queue's first packet, where that is known
  int64_t number_ = 0;
  PacketRecord record_;
};

}  // namespace warpdec
