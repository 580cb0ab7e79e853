// Follows a stream's parameter sets, so that a decoder that enters it midway can be given those that it has missed.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "bitstream/film_grain_sei.h"
#include "media/codecs/stream_codec.h"

namespace warpdec {

// NAL units, each after its length in kLengthSize bytes. Snapshots share those that have not changed.
using ParameterSetSnapshot = std::vector<std::shared_ptr<const std::vector<uint8_t>>>;

class ParameterSetLog {
 public:
  static constexpr int kLengthSize = 4;
  enum class Unit : uint8_t { kOther, kSlice, kEntrySlice };  // the last is of a picture that may be an entry point
  // The last two take whole pictures as units. Where their headers are not read, the first stands for the sets.
  enum class Syntax : uint8_t { kVvc, kHevc, kH264, kWithoutSets, kUnread };

  explicit ParameterSetLog(Syntax syntax) : syntax_(syntax) {}
  // With `film_grain`, the grain messages that last from earlier pictures count among the sets.
  explicit ParameterSetLog(const StreamCodec& codec, bool film_grain = false);

  // Keeps the unit if it is a parameter set. A broken one is ignored, as the decoder ignores it.
  Unit read(std::span<const uint8_t> nal);
  // The latest of each kind and id.
  std::shared_ptr<const ParameterSetSnapshot> snapshot();
  // It rises with each set that is new or has changed, other than an APS.
  [[nodiscard]] uint64_t revision() const { return revision_; }
  // Whether a PPS has let pictures say that they are not output.
  [[nodiscard]] bool may_hide_pictures() const { return may_hide_pictures_; }

 private:
  Unit read_vvc(std::span<const uint8_t> nal);
  Unit read_hevc(std::span<const uint8_t> nal);
  Unit read_h264(std::span<const uint8_t> nal);
  void keep(int kind, int id, std::span<const uint8_t> nal);
  void keep_inherited_grain();

  Syntax syntax_;
  std::optional<FilmGrainTracker> grain_;
  std::vector<std::vector<uint8_t>> grain_units_;  // as in the latest snapshot
  uint64_t revision_ = 0;
  bool may_hide_pictures_ = false;
  std::map<std::pair<int, int>, std::shared_ptr<const std::vector<uint8_t>>> latest_;
  std::shared_ptr<const ParameterSetSnapshot> snapshot_;  // null after a change
};

}  // namespace warpdec
