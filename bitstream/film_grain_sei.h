// Reads the film grain messages of a stream, which H.265 and H.274 code alike, and follows which one is in force.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "base/codec.h"
#include "base/film_grain.h"

namespace warpdec {

// It needs only NAL unit headers and the messages, so what it says of a picture does not depend on which pictures
// are decoded.
//
// A message holds for the picture that it comes with. If it persists, it also holds for those that follow in decoding
// order, until another message or the next coded video sequence. Each layer has its own.
class FilmGrainTracker {
 public:
  explicit FilmGrainTracker(Codec codec) : codec_(codec) {}

  // Takes each NAL unit in turn, with its emulation prevention bytes. For a slice it returns the picture's grain, or
  // null. Damage does not throw; see FilmGrain::damaged.
  std::shared_ptr<const FilmGrain> read(std::span<const uint8_t> nal);
  void restart();

  // SEI NAL units that repeat the messages in force, unless the latest picture has brought them itself. A decoder that
  // starts at that picture needs them.
  [[nodiscard]] std::vector<std::vector<uint8_t>> inherited_units() const;
  // Whether any picture has had grain. A restart does not clear this.
  [[nodiscard]] bool has_seen_grain() const { return has_seen_grain_; }

 private:
  struct Message {
    std::shared_ptr<const FilmGrain> grain;  // null where it cancels
    std::vector<uint8_t> payload;
  };
  struct Layer {
    Message current;
    bool inherited = false;       // `current` came with an earlier picture
    std::optional<Message> next;  // for the picture of the next slice
  };

  void read_messages(std::span<const uint8_t> nal, int layer);
  std::shared_ptr<const FilmGrain> read_slice(int layer, bool begins_picture, bool begins_sequence);

  Codec codec_;
  std::map<int, Layer> layers_;  // by nuh_layer_id; only those that have had a message
  int latest_layer_ = 0;
  bool awaits_first_slice_ = false;  // after a picture header or a delimiter
  bool has_seen_grain_ = false;
};

}  // namespace warpdec
