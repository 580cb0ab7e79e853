#include "bitstream/vvc/vps.h"

#include <algorithm>

#include "base/error.h"

namespace warpdec::vvc {
namespace {

class VpsParser {
 public:
  explicit VpsParser(BitReader& reader) : reader_(reader) {}

  Vps parse() {
    reader_.skip(4);  // vps_video_parameter_set_id
    vps_.layers.resize(reader_.bits(6) + 1);
    vps_.max_temporal_id = reader_.bits(3, kMaxSublayers - 1, "vps_max_sublayers_minus1");
    const bool multilayer = vps_.layers.size() > 1;
    default_max_tid_ = !multilayer || vps_.max_temporal_id == 0 || reader_.flag();
    const bool all_independent = !multilayer || reader_.flag();
    parse_layers(all_independent);
    const bool each_layer_is_a_set = !multilayer || (all_independent && reader_.flag());
    parse_output_layer_sets(each_layer_is_a_set, all_independent);
    parse_profiles(multilayer ? reader_.bits(8, sets() - 1, "vps_num_ptls_minus1") + 1 : 1);
    if (!each_layer_is_a_set) {
      const auto multilayer_sets = static_cast<int>(std::ranges::count_if(vps_.output_layer_sets, has_many_layers));
      parse_dpbs(multilayer_sets);
      if (reader_.flag()) {
        parse_timing(multilayer_sets);
      }
    }
    reader_.extension_and_trailing_bits();
    return std::move(vps_);
  }

 private:
  static bool has_many_layers(const OutputLayerSet& set) { return set.layers.count() > 1; }
  [[nodiscard]] int sets() const { return static_cast<int>(vps_.output_layer_sets.size()); }
  int parse_max_tid(const char* name) {
    return default_max_tid_ ? vps_.max_temporal_id : reader_.bits(3, vps_.max_temporal_id, name);
  }

  void parse_layers(bool all_independent) {
    for (size_t i = 0; i < vps_.layers.size(); ++i) {
      VpsLayer& layer = vps_.layers[i];
      layer.id = static_cast<int>(reader_.bits(6));
      require(i == 0 || layer.id > vps_.layers[i - 1].id, "the layers of a VPS do not ascend");
      if (i == 0 || all_independent || reader_.flag()) {
        continue;
      }
      const bool max_tid_ref_present = reader_.flag();
      for (size_t j = 0; j < i; ++j) {
        if (reader_.flag()) {
          layer.direct_references.push_back(vps_.layers[j].id);
          layer.references |= LayerSet(vps_.layers[j].references).set(vps_.layers[j].id);
          reader_.skip(max_tid_ref_present ? 3 : 0);  // vps_max_tid_il_ref_pics_plus1
        }
      }
    }
  }

  void parse_output_layer_sets(bool each_layer_is_a_set, bool all_independent) {
    enum Mode : uint8_t { kOutputHighest, kOutputAll, kExplicit };
    int mode = each_layer_is_a_set ? kOutputHighest : kExplicit;
    if (!all_independent) {
      mode = reader_.bits(2, kExplicit, "vps_ols_mode_idc");
    }
    vps_.output_layer_sets.resize(mode == kExplicit ? reader_.bits(8) + 2 : vps_.layers.size());
    LayerSet so_far;
    for (int i = 0; i < sets(); ++i) {
      OutputLayerSet& set = vps_.output_layer_sets[i];
      if (mode == kExplicit && i > 0) {
        parse_explicit_set(set);
        continue;
      }
      const LayerSet own = LayerSet().set(vps_.layers[i].id);
      so_far |= own;
      set.layers = each_layer_is_a_set ? own : so_far;
      set.output_layers = mode == kOutputAll ? so_far : own;
    }
  }

  void parse_explicit_set(OutputLayerSet& set) {
    for (const VpsLayer& layer : vps_.layers) {
      if (reader_.flag()) {
        set.output_layers.set(layer.id);
        set.layers |= set.output_layers | layer.references;
      }
    }
  }

  void parse_profiles(int count) {
    std::vector<std::pair<bool, int>> shapes;
    for (int i = 0; i < count; ++i) {
      const bool profile_tier_present = i == 0 || reader_.flag();
      shapes.emplace_back(profile_tier_present, parse_max_tid("vps_ptl_max_tid"));
    }
    reader_.skip_to_byte();
    std::vector<ProfileTierLevel> profiles;
    for (const auto& [profile_tier_present, max_tid] : shapes) {
      ProfileTierLevel profile = parse_profile_tier_level(reader_, profile_tier_present, max_tid);
      if (!profile_tier_present) {
        profile.profile_idc = profiles.back().profile_idc;
        profile.tier_flag = profiles.back().tier_flag;
      }
      profiles.push_back(profile);
    }
    for (int i = 0; i < sets(); ++i) {
      const bool coded = count > 1 && count != sets();
      const int index = coded ? reader_.bits(8, count - 1, "vps_ols_ptl_idx") : std::min(i, count - 1);
      vps_.output_layer_sets[i].profile = profiles[index];
    }
  }

  void parse_dpbs(int multilayer_sets) {
    const int count = reader_.ue(std::max(multilayer_sets - 1, 0), "vps_num_dpb_params_minus1") + 1;
    const bool sublayer_info = vps_.max_temporal_id > 0 && reader_.flag();
    std::vector<DpbParameters> dpbs(count);
    for (DpbParameters& dpb : dpbs) {
      dpb = parse_dpb_parameters(reader_, parse_max_tid("vps_dpb_max_tid"), sublayer_info);
    }
    int next = 0;
    for (OutputLayerSet& set : vps_.output_layer_sets) {
      if (!has_many_layers(set)) {
        continue;
      }
      reader_.ue();     // vps_ols_dpb_pic_width
      reader_.ue();     // vps_ols_dpb_pic_height
      reader_.skip(2);  // vps_ols_dpb_chroma_format
      reader_.ue(8, "vps_ols_dpb_bitdepth_minus8");
      const bool coded = count > 1 && count != multilayer_sets;
      set.dpb = dpbs[coded ? reader_.ue(count - 1, "vps_ols_dpb_params_idx") : std::min(next++, count - 1)];
    }
  }

  void parse_timing(int multilayer_sets) {
    vps_.hrd = parse_general_hrd(reader_);
    const bool sublayer_info = vps_.max_temporal_id > 0 && reader_.flag();
    const int count = reader_.ue(std::max(multilayer_sets - 1, 0), "vps_num_ols_timing_hrd_params_minus1") + 1;
    for (int i = 0; i < count; ++i) {
      const int max_tid = parse_max_tid("vps_hrd_max_tid");
      vps_.ticks_per_picture = parse_ols_hrd(reader_, vps_.hrd, sublayer_info ? 0 : max_tid, max_tid);
    }
    for (int i = 0; count > 1 && count != multilayer_sets && i < multilayer_sets; ++i) {
      reader_.ue(count - 1, "vps_ols_timing_hrd_idx");
    }
  }

  BitReader& reader_;
  Vps vps_;
  bool default_max_tid_ = true;
};

}  // namespace

const VpsLayer* Vps::find_layer(int id) const {
  const auto found = std::ranges::find(layers, id, &VpsLayer::id);
  return found != layers.end() ? &*found : nullptr;
}

Vps parse_vps(BitReader& reader) { return VpsParser(reader).parse(); }

Opi parse_opi(BitReader& reader) {
  Opi opi;
  const bool ols_info_present = reader.flag();
  const bool htid_info_present = reader.flag();
  if (ols_info_present) {
    opi.ols_idx = reader.ue(256, "opi_ols_idx");
  }
  if (htid_info_present) {
    opi.max_temporal_id = std::max(static_cast<int>(reader.bits(3)) - 1, 0);
  }
  reader.extension_and_trailing_bits();
  return opi;
}

}  // namespace warpdec::vvc
