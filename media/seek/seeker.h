// Gets chosen frames of a file out of a decoder. From an entry point on, it sends every picture as dormant, and demands
// those that are wanted; the scheduler wakes what they depend on. A later choice carries on where it can.
#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <vector>

#include "api/internal.h"
#include "media/seek/packet_cursor.h"
#include "media/seek/seek_index.h"

namespace warpdec {

class Seeker {
 public:
  struct Found {
    int64_t number;
    DraftFrame frame;
  };

  // It takes the decoder over. Both must outlive it.
  Seeker(SeekIndex& index, PacketDecoder& decoder);
  Seeker(const Seeker&) = delete;
  Seeker& operator=(const Seeker&) = delete;

  // `frames` rise, and the index knows them all.
  void select(std::vector<int64_t> frames);
  // That frame and all after it.
  void select_from(int64_t frame);
  // Empty after the last that was selected. After an Error, the next call tries the same frame again.
  std::optional<Found> next();

 private:
  // The packets sent since an entry point.
  struct Run {
    size_t entry;
    int64_t seen = -1;  // the position of the latest picture
    bool begun = false, ended = false;
  };
  struct Demand {
    int64_t frame;
    PictureHandle picture;
    size_t entry;
  };

  void begin_selection(std::deque<int64_t> frames, bool endless);
  [[nodiscard]] bool can_carry_on(int64_t last_wanted_before) const;
  [[nodiscard]] bool is_to_come(int64_t frame) const;
  [[nodiscard]] bool should_jump_to(size_t entry) const;
  [[nodiscard]] bool keeps(int64_t frame) const;
  [[nodiscard]] size_t entry_for(int64_t frame) const;
  [[nodiscard]] bool is_unconfirmed(int64_t frame) const;
  bool wants_more();

  std::optional<Found> decode_next();
  bool hear_announcements();
  void see(Announcement announced);
  void demand_held();
  void feed();
  void feed_beyond();
  void jump_to(size_t entry);
  void send_packet(Run& run);
  void tell_last_faults();
  std::optional<Found> accept(DraftFrame frame);
  void restart();
  void distrust_index();

  SeekIndex& index_;
  PacketDecoder& decoder_;
  std::unique_ptr<PacketCursor> cursor_;
  std::optional<Run> run_;
  bool failed_ = false;                 // the last next() threw
  std::map<size_t, size_t> fall_back_;  // from an entry point that has failed, to an earlier one

  std::deque<int64_t> wanted_;  // not demanded yet
  bool endless_ = false;        // each wanted frame is followed by the next
  int64_t last_wanted_ = -1;
  bool told_last_faults_ = false;
  std::deque<Demand> demanded_;
  std::map<int64_t, PictureHandle> held_;  // by frame: those that are wanted, or come after all that are
};

}  // namespace warpdec
