#include "host/vvc/operating_point.h"

#include <algorithm>
#include <bit>
#include <string>
#include <tuple>
#include <utility>

#include "base/error.h"

namespace warpdec::vvc {
namespace {

// -1 for none.
int highest(const LayerSet& layers) { return static_cast<int>(std::bit_width(layers.to_ullong())) - 1; }

// The one that gives the frames, or -1.
int shown_layer(const OutputLayerSet& set, const LayerRoles& roles) {
  const LayerSet primary = set.output_layers & ~roles.auxiliary;
  return highest(primary.any() ? primary : set.output_layers);
}

// A layer, and all that it predicts from.
LayerSet needed_layers(const Vps& vps, int top) {
  return top < 0 ? LayerSet() : LayerSet(vps.find_layer(top)->references).set(top);
}

int default_set(const Vps& vps, const LayerSet& present, const LayerRoles& roles) {
  const auto rank = [&](const OutputLayerSet& set) {
    const int shown = shown_layer(set, roles);
    const bool usable = shown >= 0 && present[shown];
    return std::tuple(usable, shown >= 0 && !roles.auxiliary[shown], shown, set.layers.count(),
                      set.output_layers.count());
  };
  return static_cast<int>(std::ranges::max_element(vps.output_layer_sets, {}, rank) - vps.output_layer_sets.begin());
}

bool has_set(const Vps* vps, int index) {
  if (vps == nullptr) {
    return index == 0;
  }
  return index < std::ssize(vps->output_layer_sets) && vps->output_layer_sets[index].output_layers.any();
}

}  // namespace

OperatingPoint::OperatingPoint(std::shared_ptr<const Vps> vps, int callers_set, std::optional<int> streams_set,
                               const LayerSet& present, const LayerRoles& roles)
    : vps_(std::move(vps)) {
  if (callers_set >= 0 && !has_set(vps_.get(), callers_set)) {
    throw Error(ErrorKind::kUnsupported, "the stream has no output layer set " + std::to_string(callers_set));
  }
  if (!vps_) {
    return;
  }
  const int chosen = callers_set < 0 && streams_set && has_set(vps_.get(), *streams_set) ? *streams_set : callers_set;
  const OutputLayerSet& best = vps_->output_layer_sets[chosen >= 0 ? chosen : default_set(*vps_, ~LayerSet(), roles)];
  set_ = chosen >= 0 ? &best : &vps_->output_layer_sets[default_set(*vps_, present, roles)];
  is_fallback_ = set_ != &best;
  const int shown = shown_layer(*set_, roles);
  output_ = LayerSet().set(shown);
  decoded_ = needed_layers(*vps_, shown) | needed_layers(*vps_, shown_layer(best, roles));
  const auto alpha = roles.alpha_of.find(shown);
  if (alpha != roles.alpha_of.end() && vps_->find_layer(alpha->second) != nullptr) alpha_layer_ = alpha->second;
}

void OperatingPoint::include_alpha() {
  if (alpha_layer_ >= 0) decoded_ |= needed_layers(*vps_, alpha_layer_);
}

const VpsLayer& OperatingPoint::layer(int id) const {
  static const VpsLayer kIndependent;
  const VpsLayer* layer = vps_ ? vps_->find_layer(id) : nullptr;
  return layer != nullptr ? *layer : kIndependent;
}

const ProfileTierLevel& OperatingPoint::profile(const Sps& sps) const {
  return set_ != nullptr && (set_->layers.count() > 1 || !sps.ptl_dpb_hrd_params_present_flag) ? set_->profile
                                                                                               : sps.profile;
}

BufferLimits OperatingPoint::buffer_limits(const Sps& sps, int max_temporal_id) const {
  const DpbLimits& dpb = (set_ != nullptr && set_->dpb ? *set_->dpb : sps.dpb)[max_temporal_id];
  const uint64_t latency = uint64_t{dpb.max_latency_increase_plus1} + dpb.max_num_reorder_pics - 1;
  const bool limited = dpb.max_latency_increase_plus1 != 0 && latency <= UINT32_MAX;
  return {dpb.max_dec_pic_buffering, dpb.max_num_reorder_pics, limited ? static_cast<uint32_t>(latency) : 0};
}

}  // namespace warpdec::vvc
