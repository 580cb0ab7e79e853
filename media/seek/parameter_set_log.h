// Follows a stream's parameter sets, so that a decoder that enters it midway can be given those that it has missed.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <vector>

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
  explicit ParameterSetLog(const StreamCodec& codec);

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

  Syntax syntax_;
  uint64_t revision_ = 0;
  bool may_hide_pictures_ = false;
  std::map<std::pair<int, int>, std::shared_ptr<const std::vector<uint8_t>>> latest_;
  std::shared_ptr<const ParameterSetSnapshot> snapshot_;  // null after a change
};

}  // namespace warpdec
