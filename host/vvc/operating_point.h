// Which layers of a stream are decoded, and which of them are output.
#pragma once

#include <memory>
#include <optional>

#include "bitstream/vvc/sei.h"
#include "bitstream/vvc/sps.h"
#include "bitstream/vvc/vps.h"
#include "host/picture_buffer.h"

namespace warpdec::vvc {

class OperatingPoint {
 public:
  OperatingPoint() = default;
  // `vps` is null for a stream of one layer. The caller's choice of set (or -1) comes first, then the stream's, then
  // the largest that outputs the highest layer, of those whose layers are `present`. Throws Error(kUnsupported) where
  // the stream lacks the set that the caller chose. An auxiliary layer is output only by a set that outputs no other.
  OperatingPoint(std::shared_ptr<const Vps> vps, int callers_set, std::optional<int> streams_set,
                 const LayerSet& present, const LayerRoles& roles);

  // Also decodes the alpha layer, if there is one.
  void include_alpha();

  [[nodiscard]] const Vps* vps() const { return vps_.get(); }
  [[nodiscard]] const LayerSet& decoded() const { return decoded_; }
  // The highest output layer of the set, so that the frames are one video.
  [[nodiscard]] const LayerSet& output() const { return output_; }
  // That of the output layer, or -1.
  [[nodiscard]] int alpha_layer() const { return alpha_layer_; }
  // Whether another set would be chosen, were all layers present.
  [[nodiscard]] bool is_fallback() const { return is_fallback_; }
  [[nodiscard]] bool is_multilayer() const {
    return set_ != nullptr && (is_fallback_ || (set_->layers | decoded_).count() > 1);
  }
  // An independent layer where the VPS does not describe it.
  [[nodiscard]] const VpsLayer& layer(int id) const;

  // These are in the VPS for a set of several layers, else in the SPS.
  [[nodiscard]] const ProfileTierLevel& profile(const Sps& sps) const;
  [[nodiscard]] BufferLimits buffer_limits(const Sps& sps, int max_temporal_id) const;

 private:
  std::shared_ptr<const Vps> vps_;
  const OutputLayerSet* set_ = nullptr;  // in `vps_`
  LayerSet decoded_ = ~LayerSet(), output_ = ~LayerSet();
  int alpha_layer_ = -1;
  bool is_fallback_ = false;
};

}  // namespace warpdec::vvc
