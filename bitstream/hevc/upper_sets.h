// The parameter sets as the layers above the base see them, H.265 F.7.4.2.4.2. All layers share the ids, but the base
// layer's own store takes no set of a higher layer, so that it decodes as if they were not there.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "bitstream/hevc/nal_header.h"
#include "bitstream/hevc/pps.h"
#include "bitstream/hevc/vps.h"

namespace warpdec::hevc {

class UpperSets {
 public:
  explicit UpperSets(int64_t max_luma_samples) : max_luma_samples_(max_luma_samples) {}

  // An SPS or PPS of any layer. The payload is unescaped and follows the NAL unit header.
  void add(const NalHeader& nal, std::span<const uint8_t> payload);

  // As ParameterSets::activate, for a layer of that VPS. `reference` is active in the layer that it predicts from, or
  // null.
  std::shared_ptr<const Pps> activate(int pps_id, const std::shared_ptr<const Vps>& vps, const VpsLayer& layer,
                                      const std::shared_ptr<const Pps>& reference);

 private:
  struct Unit {
    int layer;
    std::vector<uint8_t> payload;
  };
  using UnitRef = std::shared_ptr<const Unit>;

  // All that a layer's parsed sets follow from. One set may mean different things in different layers.
  struct Sources {
    UnitRef sps, pps;
    std::shared_ptr<const Vps> vps;
    std::shared_ptr<const Pps> reference;
    bool operator==(const Sources&) const = default;
  };
  struct Active {
    Sources sources;
    std::shared_ptr<const Pps> pps;
  };

  [[nodiscard]] std::shared_ptr<const Pps> parse(const Sources& sources, const VpsLayer& layer) const;

  int64_t max_luma_samples_;
  std::array<UnitRef, 16> sps_;
  std::array<UnitRef, 64> pps_;
  std::map<int, Active> active_;  // by layer
};

}  // namespace warpdec::hevc
