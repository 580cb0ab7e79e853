#pragma once

#include <algorithm>
#include <array>

#include "host/picture.h"

namespace warpdec {

// Tells where a picture's hash is lost, and with it the only sign of some faults. A stream may hash only some of its
// pictures, so one is missed only after a run that is longer than any hierarchy of sublayers.
class HashWatch {
 public:
  // Takes each coded picture in decoding order.
  bool misses_hash(const Picture& picture) {
    int& run = runs_[picture.layer];
    const bool missed = run == kTrustedRun && !picture.hash && !picture.random_access;  // that may begin another stream
    run = picture.hash ? std::min(run + 1, kTrustedRun) : 0;
    return missed && !picture.approximate;
  }

  void restart() { runs_ = {}; }

 private:
  static constexpr int kTrustedRun = 8;
  std::array<int, 64> runs_{};  // by layer
};

}  // namespace warpdec
