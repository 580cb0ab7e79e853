// The sequence parameter set, H.265 7.3.2.2.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "base/video_metadata.h"
#include "bitstream/hevc/profile.h"
#include "bitstream/hevc/reference_picture_set_prediction.h"
#include "bitstream/hevc/scaling_list.h"

namespace warpdec::hevc {

struct Vps;
struct VpsLayer;

inline constexpr int kMaxSubLayers = 7;

struct SubLayerOrdering {
  int max_pictures = 1;
  int max_reordered = 0;
  uint32_t max_latency = 0;  // SpsMaxLatencyPictures, or 0 for no limit
};

struct LongTermCandidate {
  int32_t poc_lsb;
  bool used;
};

struct PcmParameters {
  std::array<int, 2> depth;  // luma, chroma
  int log2_min_size, log2_max_size;
  bool loop_filter_disabled;
};

struct RangeExtension {
  bool transform_skip_rotation = false;
  bool transform_skip_context = false;
  bool implicit_rdpcm = false;
  bool explicit_rdpcm = false;
  bool extended_precision = false;
  bool intra_smoothing_disabled = false;
  bool high_precision_offsets = false;
  bool persistent_rice_adaptation = false;
  bool cabac_bypass_alignment = false;
};

struct Sps {
  int id = 0, vps_id = 0;
  int sub_layers = 1;
  Profile profile;
  int chroma_format = 1;  // chroma_format_idc
  bool separate_colour_planes = false;
  int width = 0, height = 0;
  std::array<int, 2> depth{};  // luma, chroma
  int poc_lsb_bits = 4;
  std::array<SubLayerOrdering, kMaxSubLayers> ordering{};
  int log2_min_cb_size = 3, log2_ctb_size = 4;
  int log2_min_tb_size = 2, log2_max_tb_size = 2;
  int max_transform_depth_inter = 0, max_transform_depth_intra = 0;
  std::optional<ScalingLists> scaling_lists;  // present where they are enabled
  bool amp = false, sao = false;
  std::optional<PcmParameters> pcm;
  std::vector<ShortTermSet> short_term_sets;
  std::vector<bool> short_term_set_is_predicted;
  bool long_term_references = false;
  std::vector<LongTermCandidate> long_term_candidates;
  bool temporal_mvp = false;
  bool strong_intra_smoothing = false;
  VideoMetadata metadata;
  RangeExtension range;
  bool screen_content = false;
  bool is_upper = false;                   // it was parsed for a layer above the base
  bool has_3d_extension = false;           // which concerns only those
  std::optional<int> scaling_lists_layer;  // sps_scaling_list_ref_layer_id

  [[nodiscard]] int ctb_columns() const { return ((width - 1) >> log2_ctb_size) + 1; }
  [[nodiscard]] int ctb_rows() const { return ((height - 1) >> log2_ctb_size) + 1; }
  [[nodiscard]] int ctb_count() const { return ctb_columns() * ctb_rows(); }
  // Version 1 profiles ignore extension data. A stream whose format is beyond them has named the wrong profile.
  [[nodiscard]] bool ignores_extensions() const {
    return profile.is_version_1() && chroma_format == 1 && depth[0] <= 10 && depth[1] <= 10;
  }
  // QpBdOffset of luma (0) or chroma (1).
  [[nodiscard]] int qp_offset(int channel) const { return 6 * (depth[channel] - 8); }
};

// For the base layer.
Sps parse_sps(BitReader& reader);
// F.7.3.2.2.1, for that layer of the VPS. `unit_layer` is the nuh_layer_id of the SPS itself.
Sps parse_upper_sps(BitReader& reader, int unit_layer, const Vps& vps, const VpsLayer& layer);
int parse_sps_id(BitReader& reader, int unit_layer);

// Throws Error(kUnsupported), naming the cause, for a sequence that we do not decode.
void check_supported(const Sps& sps, int64_t max_luma_samples);

}  // namespace warpdec::hevc
