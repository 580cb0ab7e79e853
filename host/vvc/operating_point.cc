#include "host/vvc/operating_point.h"

#include <algorithm>
#include <bit>
#include <string>
#include <tuple>
#include <utility>

#include "base/error.h"

namespace warpdec::vvc {
namespace {

int default_set(const Vps& vps) {
  const auto rank = [](const OutputLayerSet& set) {
    return std::tuple(std::bit_width(set.output_layers.to_ullong()), set.layers.count(), set.output_layers.count());
  };
  return static_cast<int>(std::ranges::max_element(vps.output_layer_sets, {}, rank) - vps.output_layer_sets.begin());
}

}  // namespace

OperatingPoint::OperatingPoint(std::shared_ptr<const Vps> vps, std::optional<int> callers_set,
                               std::optional<int> streams_set)
    : vps_(std::move(vps)) {
  const int sets = vps_ ? static_cast<int>(vps_->output_layer_sets.size()) : 1;
  if (callers_set && *callers_set >= sets) {
    throw Error(ErrorKind::kUnsupported, "there is no output layer set " + std::to_string(*callers_set) +
                                             "; the stream's last is " + std::to_string(sets - 1));
  }
  if (vps_) {
    const int fallback = streams_set && *streams_set < sets ? *streams_set : default_set(*vps_);
    set_ = &vps_->output_layer_sets[callers_set.value_or(fallback)];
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
