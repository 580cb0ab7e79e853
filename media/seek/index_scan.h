// Fills the index's tables. A decoder that reads only headers finds the frames, so they cannot disagree with a decode
// from the start.
#pragma once

#include <cstdint>
#include <exception>
#include <map>
#include <memory>
#include <optional>

#include "api/internal.h"
#include "media/fields/field_order.h"
#include "media/seek/index_tables.h"
#include "media/seek/packet_cursor.h"
#include "media/timeline/timeline.h"

namespace warpdec {

struct IndexedInput {
  ByteSource source;
  InputOptions options;
  StreamCodec codec;
  uint64_t identity;  // as in IndexTables
};

class IndexScan {
 public:
  // It reads with a scout of that decoder, which has those options. The tables must outlive it.
  IndexScan(const IndexedInput& input, const PacketDecoder& decoder, warpdec_decoder_options options, Timeline timeline,
            IndexTables& tables);
  IndexScan(const IndexScan&) = delete;
  IndexScan& operator=(const IndexScan&) = delete;

  // Reads on a little. Returns false at the end.
  bool step();
  // Whether it is known which of the pictures that begin in that packet, or before it, are frames.
  [[nodiscard]] bool has_settled(int64_t packet) const;
  // Once it has ended: throws what a decode from the start would throw after the last frame.
  void check_end() const;

 private:
  // A picture that may yet be output.
  struct Pending {
    std::weak_ptr<void> picture;
    std::optional<EntryPoint> entry;
  };

  void read_on();
  std::optional<DraftFrame> receive();
  void send_packet();
  void send_faults(const std::vector<std::string>& faults);
  void note_units(const InputPacket& packet, int64_t number);
  void note_picture(const Announcement& announced);
  void add_frame(const DraftFrame& frame);
  void pair_fields(const DraftFrame& frame, int64_t number);
  void add_times();

  IndexTables& tables_;
  std::optional<Codec> own_codec_;
  PacketCursor cursor_;
  ParameterSetLog parameter_sets_;
  Timeline timeline_;
  std::unique_ptr<PacketDecoder> scout_;
  bool flushed_ = false, ended_ = false;
  std::exception_ptr error_;                  // that ended the stream
  std::optional<EntryPoint> after_slice_;     // the first unit since the latest slice
  std::map<int64_t, EntryPoint> candidates_;  // by the position of a slice that the decoder has not reached
  std::map<int64_t, Pending> pending_;        // by position
  int64_t latest_position_ = -1;              // of a picture
  std::optional<Field> open_field_;           // the latest frame, if it is a field without a partner
};

}  // namespace warpdec
