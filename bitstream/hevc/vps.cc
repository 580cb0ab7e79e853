#include "bitstream/hevc/vps.h"

#include <algorithm>
#include <bit>
#include <set>
#include <utility>

#include "base/error.h"
#include "bitstream/hevc/profile.h"
#include "bitstream/hevc/usability.h"
#include "bitstream/leniency.h"

namespace warpdec::hevc {
namespace {

constexpr int kMostLayers = 63;
constexpr int kMostLayerSets = 1024;

// Bit i stands for Vps::layers[i].
using LayerMask = uint64_t;

constexpr LayerMask bit(size_t place) { return LayerMask{1} << place; }

// Calls visit(place) for each layer of the mask, from the lowest.
template <typename Visit>
void for_each_layer(LayerMask layers, Visit visit) {
  for (; layers != 0; layers &= layers - 1) visit(std::countr_zero(layers));
}

// F.7.3.2.1.1. Much of it is read only because later fields lie behind it.
class ExtensionParser {
 public:
  // `sets_by_id` are the layer sets of the VPS's first part, with a bit for each nuh_layer_id.
  ExtensionParser(BitReader& reader, Vps& vps, std::vector<uint64_t> sets_by_id)
      : reader_(reader), vps_(vps), sub_layers_(vps.sub_layers), sets_by_id_(std::move(sets_by_id)) {}

  void parse() {
    skip_profile_tier_level(reader_, false, sub_layers_);
    std::vector<VpsLayer> layers = parse_identities();
    parse_view_ids(layers);
    parse_dependencies(layers);
    vps_.layers = layers;

    parse_layer_sets(layers);
    parse_sub_layers(layers);
    vps_.default_ref_layers_active = reader_.flag();
    parse_profiles();
    parse_output_layer_sets(layers);
    parse_formats(layers);
    reader_.skip(2);  // max_one_active_ref_layer_flag, vps_poc_lsb_aligned_flag
    for (size_t i = 1; i < layers.size(); ++i) {
      layers[i].idr_has_poc_lsb = !layers[i].references.empty() || !reader_.flag();
    }
    skip_buffer_sizes(layers);
    skip_the_rest(layers);
    vps_.layers = std::move(layers);
    vps_.is_whole = true;
  }

 private:
  struct OutputLayerSet {
    LayerMask layers, necessary;
  };

  // Table F.1 and equation F-3.
  std::vector<VpsLayer> parse_identities() {
    constexpr int kDimensions = 16, kLayerIdBits = 6;
    const bool splits_layer_id = reader_.flag();
    std::vector<int> dimensions;
    for (int dimension = 0; dimension < kDimensions; ++dimension) {
      if (reader_.flag()) dimensions.push_back(dimension);
    }
    std::vector<int> lengths;
    for (int used = 0; lengths.size() < dimensions.size(); used += lengths.back()) {
      const bool takes_the_rest = splits_layer_id && lengths.size() + 1 == dimensions.size();
      lengths.push_back(takes_the_rest ? kLayerIdBits - used : static_cast<int>(reader_.bits(3)) + 1);
      require(lengths.back() > 0, "the dimensions of a VPS do not fit in a layer's id");
    }
    const bool has_ids = reader_.flag();
    std::vector<VpsLayer> layers(std::min(vps_.layer_count, kMostLayers));
    for (size_t i = 1; i < layers.size(); ++i) {
      VpsLayer& layer = layers[i];
      layer.id = static_cast<int>(has_ids ? reader_.bits(kLayerIdBits) : i);
      require(layer.id > layers[i - 1].id, "the layers of a VPS are out of order");
      std::array<int, kDimensions> ids{};
      int rest = layer.id;
      for (size_t j = 0; j < dimensions.size(); rest >>= lengths[j++]) {
        ids[dimensions[j]] = splits_layer_id ? rest % (1 << lengths[j]) : static_cast<int>(reader_.bits(lengths[j]));
      }
      layer.is_depth = ids[0] != 0;
      layer.view = ids[1];
      layer.aux_id = ids[3];
    }
    return layers;
  }

  void parse_view_ids(std::vector<VpsLayer>& layers) {
    std::set<int> views;
    for (const VpsLayer& layer : layers) views.insert(layer.view);
    const int length = static_cast<int>(reader_.bits(4));
    for (int view = 0; view < std::ssize(views); ++view) {
      const int id = static_cast<int>(reader_.bits(length));
      for (VpsLayer& layer : layers) layer.view_id = layer.view == view ? id : layer.view_id;
    }
  }

  void parse_dependencies(std::vector<VpsLayer>& layers) {
    needs_.assign(layers.size(), 0);
    for (size_t i = 0; i < layers.size(); ++i) {
      needs_[i] = bit(i);
      for (size_t j = 0; j < i; ++j) {
        if (!reader_.flag()) continue;
        layers[i].references.push_back(static_cast<int>(j));
        needs_[i] |= needs_[j];
      }
    }
  }

  // Equation F-6: each independent layer, with those that depend on it and on no earlier one.
  [[nodiscard]] std::vector<LayerMask> tree_partitions(const std::vector<VpsLayer>& layers) const {
    std::vector<LayerMask> trees;
    LayerMask taken = 0;
    for (size_t root = 0; root < layers.size(); ++root) {
      if (!layers[root].references.empty()) continue;
      LayerMask tree = 0;
      for (size_t i = root; i < layers.size(); ++i) tree |= (needs_[i] & bit(root)) != 0 ? bit(i) : 0;
      trees.push_back(tree & ~taken);
      taken |= tree;
    }
    return trees;
  }

  void parse_layer_sets(const std::vector<VpsLayer>& layers) {
    for (const uint64_t ids : sets_by_id_) {
      LayerMask& set = layer_sets_.emplace_back();
      for (size_t i = 0; i < layers.size(); ++i) set |= (ids & bit(layers[i].id)) != 0 ? bit(i) : 0;
    }
    const std::vector<LayerMask> trees = tree_partitions(layers);
    for (int added = trees.size() > 1 ? reader_.ue(kMostLayerSets - 1, "num_add_layer_sets") : 0; added > 0; --added) {
      LayerMask& set = layer_sets_.emplace_back();
      for (size_t tree = 1; tree < trees.size(); ++tree) {
        const int size = std::popcount(trees[tree]);
        int taken = reader_.bits(ceil_log2(size + 1), size, "highest_layer_idx_plus1");
        for_each_layer(trees[tree], [&](int place) { set |= taken-- > 0 ? bit(place) : 0; });
      }
      require(set != 0, "a layer set is empty");
    }
  }

  void parse_sub_layers(std::vector<VpsLayer>& layers) {
    const bool for_each = reader_.flag();
    for (VpsLayer& layer : layers) {
      layer.max_temporal_id = for_each ? reader_.bits(3, 6, "sub_layers_vps_max_minus1") : sub_layers_ - 1;
    }
    if (!reader_.flag()) return;
    for (int lower = 0; lower < std::ssize(layers); ++lower) {
      for (VpsLayer& layer : layers) {
        if (std::ranges::count(layer.references, lower) == 0) continue;
        layer.max_tid_il_ref_pics_plus1 = static_cast<int>(reader_.bits(3));
      }
    }
  }

  void parse_profiles() {
    profiles_ = reader_.ue(63, "vps_num_profile_tier_level_minus1") + 1;
    for (int i = 2; i < profiles_; ++i) {
      const bool has_profile = reader_.flag();
      skip_profile_tier_level(reader_, has_profile, sub_layers_);
    }
  }

  void parse_output_layer_sets(const std::vector<VpsLayer>& layers) {
    const int sets = static_cast<int>(layer_sets_.size());
    if (sets == 1) return;
    const int count = sets + reader_.ue(kMostLayerSets - 1, "num_add_olss");
    const uint32_t default_output = reader_.bits(2);  // 0: all layers; 1: the highest; else as flagged
    for (int i = 1; i < count; ++i) {
      const int index = i < sets ? i : reader_.bits(ceil_log2(sets - 1), sets - 2, "layer_set_idx_for_ols_minus1") + 1;
      const LayerMask set = layer_sets_[index];
      LayerMask output = default_output == 0 ? set : std::bit_floor(set);
      if (i >= std::ssize(sets_by_id_) || default_output >= 2) {
        output = 0;
        for_each_layer(set, [&](int place) { output |= reader_.flag() ? bit(place) : 0; });
      }
      require(output != 0, "an output layer set has no output layer");
      LayerMask necessary = 0;
      for_each_layer(output, [&](int place) { necessary |= needs_[place] & set; });
      reader_.skip(static_cast<size_t>(std::popcount(necessary)) * ceil_log2(profiles_));  // profile_tier_level_idx
      if (std::has_single_bit(output) && !layers[std::countr_zero(output)].references.empty()) {
        reader_.skip(1);  // alt_output_layer_flag
      }
      output_layer_sets_.push_back({set, necessary});
    }
  }

  // F.7.3.2.1.2. What it leaves out is as in the one before.
  void parse_format() {
    const bool is_first = vps_.formats.empty();
    RepresentationFormat format = is_first ? RepresentationFormat{} : vps_.formats.back();
    format.width = reader_.bits(16);
    format.height = reader_.bits(16);
    const bool has_chroma_and_depth = reader_.flag();
    require(format.width != 0 && format.height != 0 && (has_chroma_and_depth || !is_first), "a VPS's format is broken");
    if (has_chroma_and_depth) {
      format.chroma_format = static_cast<int>(reader_.bits(2));
      format.separate_colour_planes = format.chroma_format == 3 && reader_.flag();
      for (int& depth : format.depth) depth = reader_.bits(4, 8, "bit_depth_vps_minus8") + 8;
    }
    const bool has_window = reader_.flag();
    for (uint32_t& offset : format.window) offset = has_window ? reader_.ue() : 0;
    vps_.formats.push_back(format);
  }

  void parse_formats(std::vector<VpsLayer>& layers) {
    const int last = reader_.ue(255, "vps_num_rep_formats_minus1");
    for (int i = 0; i <= last; ++i) parse_format();
    const bool has_indices = last > 0 && reader_.flag();
    for (int i = 1; i < std::ssize(layers); ++i) {
      layers[i].format =
          has_indices ? reader_.bits(ceil_log2(last + 1), last, "vps_rep_format_idx") : std::min(i, last);
    }
  }

  // F.7.3.2.1.3. The other layers' pictures leave with the base layer's, so only its limits are used.
  void skip_buffer_sizes(const std::vector<VpsLayer>& layers) {
    for (const OutputLayerSet& set : output_layer_sets_) {
      int highest = 0;
      for_each_layer(set.layers, [&](int place) { highest = std::max(highest, layers[place].max_temporal_id); });
      const bool for_each = reader_.flag();
      for (int sub_layer = 0; sub_layer <= highest; ++sub_layer) {
        if (sub_layer > 0 && !(for_each && reader_.flag())) continue;
        for (int codes = std::popcount(set.necessary) + 2; codes > 0; --codes) reader_.ue();
      }
    }
  }

  // Nothing in it is needed, but its end shows that the fields before it were read in their places.
  void skip_the_rest(const std::vector<VpsLayer>& layers) {
    const size_t type_bits = reader_.ue(30, "direct_dep_type_len_minus2") + 2;
    if (reader_.flag()) {
      reader_.skip(type_bits);
    } else {
      for (const VpsLayer& layer : layers) reader_.skip(type_bits * layer.references.size());
    }
    reader_.skip(size_t{8} * reader_.ue(4096, "vps_non_vui_extension_length"));
    const bool has_vui = reader_.flag();
    if (!has_vui) reader_.extension_and_trailing_bits();
  }

  BitReader& reader_;
  Vps& vps_;
  const int sub_layers_;
  const std::vector<uint64_t> sets_by_id_;
  std::vector<LayerMask> needs_;  // each layer, and all that it predicts from
  std::vector<LayerMask> layer_sets_;
  std::vector<OutputLayerSet> output_layer_sets_;  // from number 1 on
  int profiles_ = 1;
};

void skip_buffering_models(BitReader& reader, int sub_layers) {
  HrdKinds kinds;
  const int count = reader.ue(kMostLayerSets, "vps_num_hrd_parameters");
  for (int i = 0; i < count; ++i) {
    reader.ue();  // hrd_layer_set_idx
    if (i == 0 || reader.flag()) kinds = parse_hrd_kinds(reader);
    skip_hrd_sub_layers(reader, kinds, sub_layers);
  }
}

}  // namespace

const VpsLayer* Vps::find_layer(int view, int aux_id) const {
  const auto found = std::ranges::find_if(
      layers, [&](const VpsLayer& layer) { return layer.view == view && layer.aux_id == aux_id && !layer.is_depth; });
  return found != layers.end() ? &*found : nullptr;
}

int Vps::views() const {
  int count = 1;
  while (find_layer(count, 0) != nullptr) ++count;
  return count;
}

Vps parse_vps(BitReader& reader) {
  Vps vps;
  vps.id = static_cast<int>(reader.bits(4));
  const bool base_is_internal = reader.flag();
  reader.skip(1);  // vps_base_layer_available_flag
  vps.layer_count = static_cast<int>(reader.bits(6)) + 1;
  const int sub_layers = vps.sub_layers = reader.bits(3, 6, "vps_max_sub_layers_minus1") + 1;
  reader.skip(17);  // nesting flag, reserved bits
  skip_profile_tier_level(reader, true, sub_layers);
  for (int codes = 3 * (reader.flag() ? sub_layers : 1); codes > 0; --codes) reader.ue();
  const size_t layer_ids = reader.bits(6) + 1;
  std::vector<uint64_t> sets{bit(0)};
  for (int count = reader.ue(kMostLayerSets - 1, "vps_num_layer_sets_minus1"); count > 0; --count) {
    uint64_t& set = sets.emplace_back();
    for (size_t id = 0; id < layer_ids; ++id) set |= reader.flag() ? bit(id) : 0;
  }
  const bool has_timing = reader.flag();
  if (has_timing) vps.picture_rate = parse_timing(reader);
  if (vps.layer_count == 1 || !base_is_internal) return vps;
  ignoring_damage([&] {
    if (has_timing) skip_buffering_models(reader, sub_layers);
    if (!reader.flag()) return;
    reader.skip_to_byte();
    ExtensionParser(reader, vps, std::move(sets)).parse();
  });
  return vps;
}

}  // namespace warpdec::hevc
