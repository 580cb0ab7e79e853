#include "bitstream/hevc/upper_sets.h"

#include <algorithm>
#include <utility>

#include "base/error.h"

namespace warpdec::hevc {

void UpperSets::add(const NalHeader& nal, std::span<const uint8_t> payload) {
  BitReader reader(payload);
  UnitRef& slot = nal.type == NalType::kSps ? sps_[parse_sps_id(reader, nal.layer)]
                                            : pps_[reader.ue(63, "pps_pic_parameter_set_id")];
  if (slot && slot->layer == nal.layer && std::ranges::equal(slot->payload, payload)) return;
  slot = std::make_shared<const Unit>(Unit{nal.layer, {payload.begin(), payload.end()}});
}

std::shared_ptr<const Pps> UpperSets::activate(int pps_id, const std::shared_ptr<const Vps>& vps, const VpsLayer& layer,
                                               const std::shared_ptr<const Pps>& reference) {
  Sources sources{nullptr, pps_[pps_id], vps, reference};
  if (!sources.pps) return nullptr;
  BitReader reader(sources.pps->payload);
  reader.ue();  // its own id
  sources.sps = sps_[reader.ue(15, "pps_seq_parameter_set_id")];
  if (!sources.sps) return nullptr;
  Active& active = active_[layer.id];
  if (active.sources != sources) {
    active.pps = parse(sources, layer);
    active.sources = std::move(sources);
  }
  return active.pps;
}

std::shared_ptr<const Pps> UpperSets::parse(const Sources& sources, const VpsLayer& layer) const {
  const auto lender = [&](int named_layer) -> const Pps& {
    if (!sources.reference || sources.vps->layers[layer.references.front()].id != named_layer) {
      throw Error(ErrorKind::kUnsupported, "scaling lists from a layer that is no direct reference are not supported");
    }
    return *sources.reference;
  };
  BitReader sps_reader(sources.sps->payload);
  Sps sps = parse_upper_sps(sps_reader, sources.sps->layer, *sources.vps, layer);
  if (sps.scaling_lists_layer) sps.scaling_lists = lender(*sps.scaling_lists_layer).sps->scaling_lists;
  check_supported(sps, max_luma_samples_);

  BitReader reader(sources.pps->payload);
  reader.ue();  // the two ids
  reader.ue();
  Pps pps = parse_pps(reader, std::make_shared<const Sps>(std::move(sps)));
  if (pps.scaling_lists_layer && pps.scaling_lists) pps.scaling_lists = lender(*pps.scaling_lists_layer).scaling_lists;
  return std::make_shared<const Pps>(std::move(pps));
}

}  // namespace warpdec::hevc
