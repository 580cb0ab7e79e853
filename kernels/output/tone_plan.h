// The curves and the matrix of a tone map, from the equations of ITU-R BT.2100, BT.2390 and BT.2408.
#pragma once

#include <memory>

#include "kernels/output/conversion.h"
#include "kernels/output/tone_map.h"

namespace warpdec {

// Keeps its tables from one frame to the next.
class TonePlan {
 public:
  // Returns whether the map changed. Throws kUnsupported for primaries that it does not know.
  bool prepare(const HdrSource& source);

  // Its tables are null until the first call of prepare().
  [[nodiscard]] const ToneMap& map() const { return map_; }

 private:
  HdrSource source_;
  std::unique_ptr<ToneTables> tables_;
  ToneMap map_{};
};

}  // namespace warpdec
