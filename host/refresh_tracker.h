#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace warpdec {

// Follows the gradual refreshes of one layer: VVC's GDR pictures, and HEVC's exact recovery points. Each begins an
// epoch, as in Picture.
class RefreshTracker {
 public:
  void begin(uint64_t epoch, int64_t recovery_poc) {
    if (refreshes_.size() < kMostRefreshes) refreshes_.push_back({epoch, recovery_poc});
  }

  // Takes each picture in decoding order, and gives its Picture::refreshed_epoch.
  uint64_t advance(int32_t poc) {
    uint64_t complete = 1;
    for (const Refresh& refresh : refreshes_) complete = poc >= refresh.recovery_poc ? refresh.epoch : complete;
    std::erase_if(refreshes_, [&](const Refresh& refresh) { return refresh.epoch < complete; });
    return complete;
  }

  // Where order counts start again.
  void clear() { refreshes_.clear(); }

 private:
  static constexpr size_t kMostRefreshes = 16;  // to miss one only keeps a picture flagged for longer

  struct Refresh {
    uint64_t epoch;
    int64_t recovery_poc;
  };

  std::vector<Refresh> refreshes_;  // the latest that is complete, then those under way
};

}  // namespace warpdec
