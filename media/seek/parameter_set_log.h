// Follows a stream's parameter sets, so that a decoder that enters it midway can be given those that it has missed.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "base/codec.h"

namespace warpdec {

// NAL units, each after its length in kLengthSize bytes. Snapshots share those that have not changed.
using ParameterSetSnapshot = std::vector<std::shared_ptr<const std::vector<uint8_t>>>;

class ParameterSetLog {
 public:
  static constexpr int kLengthSize = 4;
  enum class Unit : uint8_t { kOther, kSlice, kEntrySlice };  // the last is of an IRAP or GDR picture

  explicit ParameterSetLog(Codec codec) : codec_(codec) {}

  // Keeps the unit if it is a parameter set. A broken one is ignored, as the decoder ignores it.
  Unit read(std::span<const uint8_t> nal);
  // The latest of each kind and id.
  std::shared_ptr<const ParameterSetSnapshot> snapshot();

 private:
  Unit read_vvc(std::span<const uint8_t> nal);
  Unit read_hevc(std::span<const uint8_t> nal);
  void keep(int kind, int id, std::span<const uint8_t> nal);

  Codec codec_;
  std::map<std::pair<int, int>, std::shared_ptr<const std::vector<uint8_t>>> latest_;
  std::shared_ptr<const ParameterSetSnapshot> snapshot_;  // null after a change
};

}  // namespace warpdec
