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
    // A random-access picture may begin another stream, and VTM hashes no picture of a gradual refresh.
    const bool may_lack_one = picture.random_access || picture.approximate || picture.epoch != picture.refreshed_epoch;
    const bool missed = run == kTrustedRun && !picture.hash && !may_lack_one;
    run = picture.hash ? std::min(run + 1, kTrustedRun) : 0;
    return missed;
  }

  void restart() { runs_ = {}; }

 private:
  static constexpr int kTrustedRun = 8;
  std::array<int, 64> runs_{};  // by layer
};

}  // namespace warpdec
