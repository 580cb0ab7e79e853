#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "bitstream/hevc/pps.h"
#include "bitstream/hevc/vps.h"

namespace warpdec::hevc {

// The latest parameter set of each id. A picture keeps those that it activated, so any may be replaced at any time.
// Payloads are unescaped and follow the NAL unit header.
class ParameterSets {
 public:
  explicit ParameterSets(int64_t max_luma_samples) : max_luma_samples_(max_luma_samples) {}

  void add_vps(std::span<const uint8_t> payload);
  void add_sps(std::span<const uint8_t> payload);
  void add_pps(std::span<const uint8_t> payload);

  // Null where the PPS or its SPS has not come. It is the same object as long as their contents stay the same.
  // Throws for one that is broken or unsupported.
  std::shared_ptr<const Pps> activate(int pps_id);
  // It describes one layer where none has come. It too stays the same object.
  [[nodiscard]] const std::shared_ptr<const Vps>& vps(int id) const {
    return vps_[id].parsed ? vps_[id].parsed : absent_vps_;
  }

 private:
  template <typename Parsed>
  struct Slot {
    std::vector<uint8_t> payload;
    std::shared_ptr<const Parsed> parsed;
  };

  int64_t max_luma_samples_;
  std::shared_ptr<const Vps> absent_vps_ = std::make_shared<const Vps>();
  std::array<Slot<Vps>, 16> vps_;
  std::array<Slot<Sps>, 16> sps_;
  std::array<Slot<Pps>, 64> pps_;  // parsed when activated, as a PPS may come before its SPS
};

}  // namespace warpdec::hevc
