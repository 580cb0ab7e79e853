#pragma once

#include "warpdec/warpdec.h"

namespace warpdec::inline client {

// While it lives, Ctrl-C or SIGTERM makes the reader come to a clean end. A second one ends the process at once.
// There is one at a time.
class StopSignal {
 public:
  explicit StopSignal(warpdec_reader* reader);
  ~StopSignal();
  StopSignal(const StopSignal&) = delete;
  StopSignal& operator=(const StopSignal&) = delete;

  [[nodiscard]] static bool came();
};

}  // namespace warpdec::inline client
