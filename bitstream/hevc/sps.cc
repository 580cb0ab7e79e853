#include "bitstream/hevc/sps.h"

#include <algorithm>
#include <string>

#include "base/error.h"
#include "bitstream/hevc/usability.h"
#include "bitstream/hevc/vps.h"

namespace warpdec::hevc {
namespace {

constexpr uint32_t kMaxSide = 25'332;  // level 6.3

[[noreturn]] void refuse_size(uint32_t width, uint32_t height, const std::string& limit) {
  throw Error(ErrorKind::kUnsupported, "pictures of " + std::to_string(width) + "x" + std::to_string(height) +
                                           " are above the limit of " + limit);
}

void check_size(const RepresentationFormat& format) {
  require(format.width != 0 && format.height != 0, "a picture's side is 0");
  if (std::max(format.width, format.height) <= kMaxSide) return;
  refuse_size(format.width, format.height, std::to_string(kMaxSide) + " samples a side");
}

RepresentationFormat parse_picture_format(BitReader& reader) {
  RepresentationFormat format;
  format.chroma_format = reader.ue(3, "chroma_format_idc");
  format.separate_colour_planes = format.chroma_format == 3 && reader.flag();
  format.width = reader.ue();
  format.height = reader.ue();
  check_size(format);
  if (reader.flag()) {
    for (uint32_t& offset : format.window) offset = reader.ue();
  }
  for (int& depth : format.depth) depth = reader.ue(8, "bit_depth_minus8") + 8;
  return format;
}

void set_format(const RepresentationFormat& format, Sps& sps) {
  check_size(format);
  sps.chroma_format = format.chroma_format;
  sps.separate_colour_planes = format.separate_colour_planes;
  sps.width = static_cast<int>(format.width);
  sps.height = static_cast<int>(format.height);
  sps.depth = format.depth;
  const int unit_x = sps.chroma_format == 1 || sps.chroma_format == 2 ? 2 : 1;
  const int unit_y = sps.chroma_format == 1 ? 2 : 1;
  Crop& crop = sps.metadata.crop;
  crop.left = unit_x * check_range(format.window[0], 0, sps.width, "conf_win_left_offset");
  crop.right = unit_x * check_range(format.window[1], 0, sps.width, "conf_win_right_offset");
  crop.top = unit_y * check_range(format.window[2], 0, sps.height, "conf_win_top_offset");
  crop.bottom = unit_y * check_range(format.window[3], 0, sps.height, "conf_win_bottom_offset");
  require(crop.left + crop.right < sps.width && crop.top + crop.bottom < sps.height, "the conformance window is empty");
}

void parse_ordering(BitReader& reader, Sps& sps) {
  const bool for_each_layer = reader.flag();
  for (int layer = 0; layer < sps.sub_layers; ++layer) {
    SubLayerOrdering& ordering = sps.ordering[layer];
    if (layer > 0 && !for_each_layer) {
      ordering = sps.ordering[0];
      continue;
    }
    ordering.max_pictures = reader.ue(kMaxDpbSize - 1, "sps_max_dec_pic_buffering_minus1") + 1;
    ordering.max_reordered = reader.ue(kMaxDpbSize - 1, "sps_max_num_reorder_pics");
    // Some encoders state a buffer too small for their own reordering.
    ordering.max_pictures = std::max(ordering.max_pictures, ordering.max_reordered + 1);
    const uint32_t increase_plus1 = std::min<uint32_t>(reader.ue(), INT32_MAX);
    ordering.max_latency = increase_plus1 != 0 ? ordering.max_reordered + increase_plus1 - 1 : 0;
  }
}

void parse_block_sizes(BitReader& reader, Sps& sps) {
  sps.log2_min_cb_size = reader.ue(3, "log2_min_luma_coding_block_size_minus3") + 3;
  sps.log2_ctb_size = sps.log2_min_cb_size + reader.ue(std::max(0, 4 - sps.log2_min_cb_size), 6 - sps.log2_min_cb_size,
                                                       "log2_diff_max_min_luma_coding_block_size");
  require((sps.width | sps.height) % (1 << sps.log2_min_cb_size) == 0, "the picture size is no multiple of a block");
  sps.log2_min_tb_size = reader.ue(sps.log2_min_cb_size - 3, "log2_min_luma_transform_block_size_minus2") + 2;
  sps.log2_max_tb_size = sps.log2_min_tb_size + reader.ue(std::min(sps.log2_ctb_size, 5) - sps.log2_min_tb_size,
                                                          "log2_diff_max_min_luma_transform_block_size");
  const int deepest = sps.log2_ctb_size - sps.log2_min_tb_size;
  sps.max_transform_depth_inter = reader.ue(deepest, "max_transform_hierarchy_depth_inter");
  sps.max_transform_depth_intra = reader.ue(deepest, "max_transform_hierarchy_depth_intra");
}

PcmParameters parse_pcm(BitReader& reader, const Sps& sps) {
  PcmParameters pcm{};
  for (int channel = 0; channel < 2; ++channel) {
    const int most = channel == 0 || sps.chroma_format != 0 ? sps.depth[channel] : 16;
    pcm.depth[channel] = reader.bits(4, most - 1, "pcm_sample_bit_depth_minus1") + 1;
  }
  pcm.log2_min_size = reader.ue(2, "log2_min_pcm_luma_coding_block_size_minus3") + 3;
  pcm.log2_max_size =
      pcm.log2_min_size + reader.ue(5 - pcm.log2_min_size, "log2_diff_max_min_pcm_luma_coding_block_size");
  pcm.loop_filter_disabled = reader.flag();
  return pcm;
}

void parse_reference_sets(BitReader& reader, Sps& sps) {
  for (int count = reader.ue(64, "num_short_term_ref_pic_sets"); count > 0; --count) {
    sps.short_term_set_is_predicted.push_back(next_set_is_predicted(reader, sps.short_term_sets));
    sps.short_term_sets.push_back(parse_reference_picture_set(reader, sps.short_term_sets, false));
  }
  sps.long_term_references = reader.flag();
  if (!sps.long_term_references) return;
  for (int count = reader.ue(32, "num_long_term_ref_pics_sps"); count > 0; --count) {
    sps.long_term_candidates.push_back({static_cast<int32_t>(reader.bits(sps.poc_lsb_bits)), reader.flag()});
  }
}

void parse_extensions(BitReader& reader, Sps& sps) {
  if (sps.ignores_extensions() || !reader.flag()) return;
  const bool has_range_extension = reader.flag();
  reader.skip(1);  // the multilayer extension only states a bound on vectors
  sps.has_3d_extension = reader.flag();
  sps.screen_content = reader.flag();
  reader.skip(4);
  if (!has_range_extension) return;
  RangeExtension& range = sps.range;
  for (bool* flag : {&range.transform_skip_rotation, &range.transform_skip_context, &range.implicit_rdpcm,
                     &range.explicit_rdpcm, &range.extended_precision, &range.intra_smoothing_disabled,
                     &range.high_precision_offsets, &range.persistent_rice_adaptation, &range.cabac_bypass_alignment}) {
    *flag = reader.flag();
  }
}

// Early encoders wrote the VUI to a draft syntax. In version 1 nothing that decoding needs comes after it.
void parse_vui_leniently(BitReader& reader, Sps& sps) {
  try {
    parse_vui(reader, sps.sub_layers, sps.metadata);
  } catch (const Error&) {
    if (!sps.ignores_extensions()) throw;
    sps.metadata.picture_rate = {};
  }
}

// Up to its id. Returns MultiLayerExtSpsFlag: the SPS leaves its profile, format and buffer sizes to the VPS.
bool parse_start(BitReader& reader, int unit_layer, Sps& sps) {
  sps.vps_id = static_cast<int>(reader.bits(4));
  sps.sub_layers = reader.bits(3, kMaxSubLayers - (unit_layer == 0 ? 1 : 0), "sps_max_sub_layers_minus1") + 1;
  const bool relies_on_vps = sps.sub_layers > kMaxSubLayers;
  if (!relies_on_vps) {
    reader.skip(1);  // sps_temporal_id_nesting_flag
    sps.profile = parse_profile_tier_level(reader, sps.sub_layers);
  }
  sps.id = reader.ue(15, "sps_seq_parameter_set_id");
  return relies_on_vps;
}

// All that follows the format.
void parse_tools(BitReader& reader, bool relies_on_vps, Sps& sps) {
  sps.poc_lsb_bits = reader.ue(12, "log2_max_pic_order_cnt_lsb_minus4") + 4;
  if (!relies_on_vps) parse_ordering(reader, sps);
  parse_block_sizes(reader, sps);
  if (reader.flag()) {
    if (relies_on_vps && reader.flag()) sps.scaling_lists_layer = reader.bits(6);
    sps.scaling_lists =
        !sps.scaling_lists_layer && reader.flag() ? parse_scaling_lists(reader) : default_scaling_lists();
  }
  sps.amp = reader.flag();
  sps.sao = reader.flag();
  if (reader.flag()) sps.pcm = parse_pcm(reader, sps);
  parse_reference_sets(reader, sps);
  sps.temporal_mvp = reader.flag();
  sps.strong_intra_smoothing = reader.flag();
  if (reader.flag()) parse_vui_leniently(reader, sps);
  parse_extensions(reader, sps);
}

}  // namespace

Sps parse_sps(BitReader& reader) {
  Sps sps;
  parse_start(reader, 0, sps);
  set_format(parse_picture_format(reader), sps);
  parse_tools(reader, false, sps);
  return sps;
}

Sps parse_upper_sps(BitReader& reader, int unit_layer, const Vps& vps, const VpsLayer& layer) {
  Sps sps;
  sps.is_upper = true;
  const bool relies_on_vps = parse_start(reader, unit_layer, sps);
  int format = layer.format;
  if (relies_on_vps) {
    sps.sub_layers = vps.sub_layers;
    if (reader.flag()) format = static_cast<int>(reader.bits(8));
  } else {
    set_format(parse_picture_format(reader), sps);
  }
  // F.7.4.3.2.1: a layer that predicts from another ignores the format in an SPS.
  if (relies_on_vps || !layer.references.empty()) {
    require(vps.is_whole && format < std::ssize(vps.formats), "a layer's format is not in its VPS");
    set_format(vps.formats[format], sps);
  }
  parse_tools(reader, relies_on_vps, sps);
  return sps;
}

int parse_sps_id(BitReader& reader, int unit_layer) {
  Sps sps;
  parse_start(reader, unit_layer, sps);
  return sps.id;
}

void check_supported(const Sps& sps, int64_t max_luma_samples) {
  const auto refuse = [](const std::string& what) { throw Error(ErrorKind::kUnsupported, what); };
  if (sps.screen_content || sps.profile.is_screen_content()) {
    refuse("HEVC screen content coding (the Screen-Extended profiles) is not supported");
  }
  if (sps.is_upper && sps.has_3d_extension) refuse("the layers of 3D-HEVC are not supported");
  if (sps.separate_colour_planes) refuse("HEVC with separate colour planes, which no profile allows, is not supported");
  if (int64_t{sps.width} * sps.height > max_luma_samples) {
    refuse_size(sps.width, sps.height, std::to_string(max_luma_samples) + " luma samples");
  }
}

}  // namespace warpdec::hevc
