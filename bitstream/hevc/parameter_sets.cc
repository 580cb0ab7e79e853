#include "bitstream/hevc/parameter_sets.h"

#include <algorithm>
#include <utility>

namespace warpdec::hevc {

void ParameterSets::add_vps(std::span<const uint8_t> payload) {
  BitReader reader(payload);
  Vps vps = parse_vps(reader);
  Slot<Vps>& slot = vps_[vps.id];
  if (std::ranges::equal(slot.payload, payload)) return;
  slot = {{payload.begin(), payload.end()}, std::make_shared<const Vps>(std::move(vps))};
}

void ParameterSets::add_sps(std::span<const uint8_t> payload) {
  BitReader reader(payload);
  Sps sps = parse_sps(reader);
  Slot<Sps>& slot = sps_[sps.id];
  if (std::ranges::equal(slot.payload, payload)) return;
  slot = {{payload.begin(), payload.end()}, std::make_shared<const Sps>(std::move(sps))};
}

void ParameterSets::add_pps(std::span<const uint8_t> payload) {
  BitReader reader(payload);
  Slot<Pps>& slot = pps_[reader.ue(63, "pps_pic_parameter_set_id")];
  if (!std::ranges::equal(slot.payload, payload)) slot = {{payload.begin(), payload.end()}, nullptr};
}

std::shared_ptr<const Pps> ParameterSets::activate(int pps_id) {
  Slot<Pps>& slot = pps_[pps_id];
  if (slot.payload.empty()) return nullptr;
  BitReader reader(slot.payload);
  reader.ue();  // its own id
  const std::shared_ptr<const Sps>& sps = sps_[reader.ue(15, "pps_seq_parameter_set_id")].parsed;
  if (!sps) return nullptr;
  if (!slot.parsed || slot.parsed->sps != sps) {
    check_supported(*sps, max_luma_samples_);
    slot.parsed = std::make_shared<const Pps>(parse_pps(reader, sps));
  }
  return slot.parsed;
}

}  // namespace warpdec::hevc
