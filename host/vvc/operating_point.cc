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

int default_set(const Vps& vps) {
  const auto rank = [](const OutputLayerSet& set) {
    return std::tuple(highest(set.output_layers), set.layers.count(), set.output_layers.count());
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

OperatingPoint::OperatingPoint(std::shared_ptr<const Vps> vps, const FrontEndOptions& options,
                               std::optional<int> streams_set)
    : vps_(std::move(vps)) {
  int index = options.layer_set;
  if (index >= 0 && !has_set(vps_.get(), index)) {
    throw Error(ErrorKind::kUnsupported, "the stream has no output layer set " + std::to_string(index));
  }
  if (!vps_) {
    return;
  }
  if (index < 0) {
    index = streams_set && has_set(vps_.get(), *streams_set) ? *streams_set : default_set(*vps_);
  }
  set_ = &vps_->output_layer_sets[index];
  output_ = options.all_layers ? set_->output_layers : LayerSet().set(highest(set_->output_layers));
  decoded_ = output_;
  for (const VpsLayer& layer : vps_->layers) {
    decoded_ |= output_[layer.id] ? layer.references : LayerSet();
  }
}

const VpsLayer& OperatingPoint::layer(int id) const {
  static const VpsLayer kIndependent;
  const VpsLayer* layer = vps_ ? vps_->find_layer(id) : nullptr;
  return layer != nullptr ? *layer : kIndependent;
}

const ProfileTierLevel& OperatingPoint::profile(const Sps& sps) const {
  return set_ != nullptr && (is_multilayer() || !sps.ptl_dpb_hrd_params_present_flag) ? set_->profile : sps.profile;
}

BufferLimits OperatingPoint::buffer_limits(const Sps& sps, int max_temporal_id) const {
  const DpbLimits& dpb = (set_ != nullptr && set_->dpb ? *set_->dpb : sps.dpb)[max_temporal_id];
  const uint64_t latency = uint64_t{dpb.max_latency_increase_plus1} + dpb.max_num_reorder_pics - 1;
  const bool limited = dpb.max_latency_increase_plus1 != 0 && latency <= UINT32_MAX;
  return {dpb.max_dec_pic_buffering, dpb.max_num_reorder_pics, limited ? static_cast<uint32_t>(latency) : 0};
}

}  // namespace warpdec::vvc
