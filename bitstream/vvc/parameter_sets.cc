#include "bitstream/vvc/parameter_sets.h"

#include <algorithm>
#include <string>
#include <utility>

#include "base/error.h"

namespace warpdec::vvc {
namespace {

// Far above any real set; it bounds what the store can hold.
constexpr size_t kMaxSetBytes = size_t{1} << 20;

uint32_t first_bits(const Rbsp& nal, int count) { return payload_reader(nal).bits(count); }

// aps_params_type and aps_adaptation_parameter_set_id.
uint32_t aps_key(const Rbsp& nal) { return first_bits(nal, 8); }

}  // namespace

template <typename Set>
void ParameterSets::Slot<Set>::replace(Rbsp next) {
  const auto payload = [](const Rbsp& unit) { return unit.bytes().subspan(kNalHeaderBytes); };
  if (nal.bytes().empty() || !std::ranges::equal(payload(nal), payload(next))) {
    nal = std::move(next);
    parsed = nullptr;
  }
}

template <typename Set>
template <typename Parse>
const std::shared_ptr<const Set>& ParameterSets::Slot<Set>::get(const char* kind, int id, Parse parse) {
  if (parsed == nullptr) {
    const auto name = [&] { return kind + (" " + std::to_string(id)); };
    if (nal.bytes().empty()) {
      throw Error(ErrorKind::kDamaged, name() + " is missing");
    }
    try {
      BitReader reader = payload_reader(nal);
      parsed = std::make_shared<const Set>(parse(reader));
    } catch (const Error& error) {
      throw Error(error.kind(), name() + ": " + error.what());
    }
  }
  return parsed;
}

void ParameterSets::store(NalType type, Rbsp nal) {
  require(nal.bytes().size() <= kMaxSetBytes, "a parameter set is longer than its syntax allows");
  const uint32_t first_byte = first_bits(nal, 8);
  if (type == NalType::kVps) {
    vps_[first_byte >> 4].replace(std::move(nal));
  } else if (type == NalType::kSps) {
    sps_[first_byte >> 4].replace(std::move(nal));
  } else if (type == NalType::kPps) {
    pps_[first_byte >> 2].replace(std::move(nal));
  } else {
    std::erase_if(suffix_aps_, [&](const Rbsp& older) { return aps_key(older) == first_byte; });
    if (type == NalType::kSuffixAps) {
      suffix_aps_.push_back(std::move(nal));
    } else {
      store_aps(std::move(nal));
    }
  }
}

void ParameterSets::end_picture() {
  for (Rbsp& nal : suffix_aps_) {
    store_aps(std::move(nal));
  }
  suffix_aps_.clear();
}

// Reserved types are ignored, and so are ids that no header can name.
void ParameterSets::store_aps(Rbsp nal) {
  enum Type : uint8_t { kAlf, kLmcs, kScalingList };
  const uint32_t type = aps_key(nal) >> 5;
  const uint32_t id = aps_key(nal) & 31;
  if (type == kAlf && id < alf_.size()) {
    alf_[id].replace(std::move(nal));
  } else if (type == kLmcs && id < lmcs_.size()) {
    lmcs_[id].replace(std::move(nal));
  } else if (type == kScalingList && id < scaling_list_.size()) {
    scaling_list_[id].replace(std::move(nal));
  }
}

std::shared_ptr<const Vps> ParameterSets::vps(int id) {
  return vps_[id].nal.bytes().empty() ? nullptr : vps_[id].get("VPS", id, parse_vps);
}

std::shared_ptr<const Pps> ParameterSets::pps(int id) {
  Slot<Pps>& slot = pps_[id];
  std::shared_ptr<const Sps> sps;
  if (!slot.nal.bytes().empty()) {
    const auto sps_id = static_cast<int>(first_bits(slot.nal, 10) & 15);
    sps = sps_[sps_id].get("SPS", sps_id, parse_sps);
  }
  if (slot.parsed != nullptr && slot.parsed->sps != sps) {
    slot.parsed = nullptr;
  }
  return slot.get("PPS", id, [&](BitReader& reader) { return parse_pps(reader, sps); });
}

std::shared_ptr<const AlfAps> ParameterSets::alf(int id) { return alf_[id].get("ALF APS", id, parse_alf_aps); }

std::shared_ptr<const LmcsAps> ParameterSets::lmcs(int id) { return lmcs_[id].get("LMCS APS", id, parse_lmcs_aps); }

std::shared_ptr<const ScalingListAps> ParameterSets::scaling_list(int id) {
  return scaling_list_[id].get("scaling list APS", id, parse_scaling_list_aps);
}

}  // namespace warpdec::vvc
