// Gets chosen frames of a file out of a decoder. From an entry point on, it sends every picture as dormant, and demands
// those that are wanted; the scheduler wakes what they depend on. A later choice carries on where it can.
#pragma once

#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "host/decoder.h"
#include "host/seek/packet_cursor.h"
#include "host/seek/seek_index.h"

namespace warpdec {

class Seeker {
 public:
  // It takes the decoder over. Both must outlive it.
  Seeker(SeekIndex& index, Decoder& decoder, std::function<void(const std::string&)> on_container_fault);
  ~Seeker();
  Seeker(const Seeker&) = delete;
  Seeker& operator=(const Seeker&) = delete;

  // `frames` rise, and the index knows them all.
  void select(std::vector<int64_t> frames);
  // That frame and all after it.
  void select_from(int64_t frame);
  // Empty after the last that was selected. After an Error, the next call tries the same frame again.
  std::optional<DecodedFrame> next();

 private:
  // The packets sent since an entry point.
  struct Run {
    size_t entry;
    int64_t seen = -1;  // the position of the latest picture
    bool begun = false, ended = false;
  };
  struct Demand {
    int64_t frame;
    PictureRef picture;
    size_t entry;
  };

  void begin_selection(std::deque<int64_t> frames, bool endless);
  [[nodiscard]] bool can_carry_on(int64_t last_wanted_before) const;
  [[nodiscard]] bool is_to_come(int64_t frame) const;
  [[nodiscard]] bool should_jump_to(size_t entry) const;
  [[nodiscard]] bool keeps(int64_t frame) const;
  [[nodiscard]] size_t entry_for(int64_t frame) const;
  bool wants_more();

  std::optional<DecodedFrame> decode_next();
  void see(const PictureRef& picture);
  void demand_held();
  void feed();
  void send_packet(Run& run);
  bool accept(DecodedFrame& frame);
  void restart();

  SeekIndex& index_;
  Decoder& decoder_;
  PacketCursor cursor_;
  std::optional<Run> run_;
  bool failed_ = false;                 // the last next() threw
  std::map<size_t, size_t> fall_back_;  // from an entry point that has failed, to an earlier one

  std::deque<int64_t> wanted_;  // not demanded yet
  bool endless_ = false;        // each wanted frame is followed by the next
  int64_t last_wanted_ = -1;
  std::deque<Demand> demanded_;
  std::map<int64_t, PictureRef> held_;  // by frame: those that are wanted, or come after all that are
};

}  // namespace warpdec
