// Which layers of a stream are decoded, and which of them are output.
#pragma once

#include <memory>
#include <optional>

#include "bitstream/vvc/sps.h"
#include "bitstream/vvc/vps.h"
#include "host/front_end.h"

namespace warpdec::vvc {

class OperatingPoint {
 public:
  OperatingPoint() = default;
  // `vps` is null for a stream of one layer. The caller's choice of set comes first, then the stream's, then the
  // largest that outputs the highest layer. Throws Error(kUnsupported) where the stream lacks the set that the caller
  // chose.
  OperatingPoint(std::shared_ptr<const Vps> vps, const FrontEndOptions& options, std::optional<int> streams_set);

  [[nodiscard]] const Vps* vps() const { return vps_.get(); }
  [[nodiscard]] const LayerSet& decoded() const { return decoded_; }
  [[nodiscard]] const LayerSet& output() const { return output_; }
  [[nodiscard]] bool is_multilayer() const { return set_ != nullptr && set_->layers.count() > 1; }
  // An independent layer where the VPS does not describe it.
  [[nodiscard]] const VpsLayer& layer(int id) const;

  // These are in the VPS for a set of several layers, else in the SPS.
  [[nodiscard]] const ProfileTierLevel& profile(const Sps& sps) const;
  [[nodiscard]] BufferLimits buffer_limits(const Sps& sps, int max_temporal_id) const;

 private:
  std::shared_ptr<const Vps> vps_;
  const OutputLayerSet* set_ = nullptr;  // in `vps_`
  LayerSet decoded_ = ~LayerSet(), output_ = ~LayerSet();
};

}  // namespace warpdec::vvc
