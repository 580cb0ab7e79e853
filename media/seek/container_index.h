// Fills the index's tables from the container's own list of packets, without reading them. That holds where each packet
// is one frame. So a decoder that reads only headers follows every packet that is decoded, and confirms its frames.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "media/seek/index_scan.h"

namespace warpdec {

class ContainerIndex {
 public:
  // Null unless the list is whole, the parameter sets hide no picture, and the first
  // frames agree. The cursor has read nothing; the other arguments are as IndexScan's.
  static std::unique_ptr<ContainerIndex> open(const IndexedInput& input, const PacketDecoder& decoder,
                                              warpdec_decoder_options options, const ContainerClock& clock,
                                              PacketCursor& cursor, IndexTables& tables);
  // As IndexTables::digest, from a cursor that has read nothing.
  static uint64_t read_digest(PacketCursor& cursor);

  ContainerIndex(const IndexedInput& input, std::unique_ptr<PacketDecoder> scout, IndexTables& tables);

  // One for these frames that has taken none of them.
  [[nodiscard]] Timeline new_timeline(const ContainerClock& clock) const;

  // The packets that follow begin at that entry point.
  void enter(size_t entry);
  // These two return whether the stream agrees so far.
  bool follow(int64_t number, const InputPacket& packet, const PacketRecord& record);
  bool follow_end();

  [[nodiscard]] bool has_confirmed(int64_t frame) const { return confirmed_[frame]; }
  [[nodiscard]] std::optional<int64_t> frame_of(int64_t packet) const;

 private:
  bool list_frames(const std::vector<ListedPacket>& listed, const PacketTiming& first);
  bool check_start(PacketCursor& cursor, const InputPacket& first);
  void add_times(Timeline timeline);
  bool take_frames();
  bool confirm(const DraftFrame& frame);

  bool is_own_codec_;
  IndexTables& tables_;
  std::unique_ptr<PacketDecoder> scout_;
  ParameterSetLog parameter_sets_;
  std::vector<uint8_t> configuration_;
  uint64_t first_revision_ = 0;
  std::vector<int32_t> frame_of_packet_;  // -1 where an edit hides it
  std::vector<bool> confirmed_;
  int64_t first_frame_ = 0, next_frame_ = 0;  // since the entry point
};

}  // namespace warpdec
