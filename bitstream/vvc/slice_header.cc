#include "bitstream/vvc/slice_header.h"

#include <algorithm>

#include "base/error.h"

namespace warpdec::vvc {
namespace {

void parse_position(BitReader& reader, const Pps& pps, SliceHeader& header) {
  const Sps& sps = *pps.sps;
  if (sps.subpic_info_present_flag) {
    const auto found = std::ranges::find(pps.subpic_id, static_cast<int>(reader.bits(sps.subpic_id_len)));
    require(found != pps.subpic_id.end(), "sh_subpic_id names no subpicture");
    header.subpic_idx = static_cast<int>(found - pps.subpic_id.begin());
  }
  const int addresses =
      pps.rect_slice_flag ? static_cast<int>(pps.subpicture_slices[header.subpic_idx].size()) : pps.tiles.tiles();
  const int address = reader.bits(ceil_log2(addresses), addresses - 1, "sh_slice_address");
  reader.skip(sps.num_extra_sh_bits);
  if (pps.rect_slice_flag) {
    pps.tiles.append_ctus(pps.subpicture_slices[header.subpic_idx][address], header.ctu_addresses);
    return;
  }
  const int later_tiles = addresses - 1 - address;
  const int last = address + (later_tiles > 0 ? reader.ue(later_tiles, "sh_num_tiles_in_slice_minus1") : 0);
  for (int tile = address; tile <= last; ++tile) {
    pps.tiles.append_ctus(pps.tiles.tile_rect(tile), header.ctu_addresses);
  }
}

void parse_active_counts(BitReader& reader, const Pps& pps, SliceHeader& header) {
  const RefPicLists& lists = header.ref_pic_lists;
  const bool bi = header.slice_type == SliceType::kB;
  const bool overridden = (lists[0].size() > 1 || (bi && lists[1].size() > 1)) && reader.flag();
  for (int i = 0; i < (bi ? 2 : 1); ++i) {
    const int entries = lists[i].size();
    require(entries > 0, "an inter slice has an empty reference picture list");
    header.num_ref_idx_active[i] =
        overridden && entries > 1
            ? reader.ue(std::min(entries, kMaxActiveReferences) - 1, "sh_num_ref_idx_active_minus1") + 1
            : std::min(entries, pps.num_ref_idx_default_active[i]);
  }
}

void parse_collocated(BitReader& reader, const PictureHeader& picture, SliceHeader& header) {
  const bool in_picture_header = picture.pps->rpl_info_in_ph_flag;
  if (header.slice_type == SliceType::kB) {
    header.collocated_from_l0_flag = in_picture_header ? picture.collocated_from_l0_flag : reader.flag();
  }
  const int last = header.num_ref_idx_active[header.collocated_from_l0_flag ? 0 : 1] - 1;
  const uint32_t index = !in_picture_header && last > 0 ? reader.ue() : picture.collocated_ref_idx;
  header.collocated_ref_idx = check_range(index, 0, last, "collocated_ref_idx");
}

void parse_inter_tools(BitReader& reader, const PictureHeader& picture, SliceHeader& header) {
  const Pps& pps = *picture.pps;
  parse_active_counts(reader, pps, header);
  header.cabac_init_flag = pps.cabac_init_present_flag && reader.flag();
  if (picture.temporal_mvp_enabled_flag) {
    parse_collocated(reader, picture, header);
  }
  header.weighted = header.slice_type == SliceType::kP ? pps.weighted_pred_flag : pps.weighted_bipred_flag;
  if (header.weighted) {
    header.weights = pps.wp_info_in_ph_flag
                         ? picture.weights
                         : parse_pred_weight_table(reader, pps, header.ref_pic_lists, header.num_ref_idx_active);
  }
}

void parse_qp(BitReader& reader, const PictureHeader& picture, SliceHeader& header) {
  const Pps& pps = *picture.pps;
  header.slice_qp_y = pps.init_qp + (pps.qp_delta_info_in_ph_flag ? picture.qp_delta : parse_qp_delta(reader, pps));
  header.chroma_qp_offset = pps.chroma_qp_offset;
  for (int i = 0; pps.slice_chroma_qp_offsets_present_flag && i < (pps.sps->joint_cbcr_enabled_flag ? 3 : 2); ++i) {
    const int sum = pps.chroma_qp_offset[i] + reader.se(-12, 12, "a chroma QP offset of the slice");
    header.chroma_qp_offset[i] = check_range(sum, -12, 12, "the sum of two chroma QP offsets");
  }
  header.cu_chroma_qp_offset_enabled_flag = pps.chroma_qp_offset_list_len > 0 && reader.flag();
}

void parse_loop_filters(BitReader& reader, const PictureHeader& picture, SliceHeader& header) {
  const Pps& pps = *picture.pps;
  const bool own_sao = pps.sps->sao_enabled_flag && !pps.sao_info_in_ph_flag;
  header.sao_luma_used_flag = own_sao ? reader.flag() : picture.sao_luma_enabled_flag;
  header.sao_chroma_used_flag =
      own_sao && pps.sps->chroma_format_idc != 0 ? reader.flag() : picture.sao_chroma_enabled_flag;
  const bool own_deblocking = pps.deblocking_filter_override_enabled_flag && !pps.dbf_info_in_ph_flag && reader.flag();
  header.deblocking = own_deblocking ? parse_deblocking_override(reader, pps) : picture.deblocking;
}

void parse_residual_tools(BitReader& reader, const Sps& sps, SliceHeader& header) {
  header.dep_quant_used_flag = sps.dep_quant_enabled_flag && reader.flag();
  header.sign_data_hiding_used_flag = sps.sign_data_hiding_enabled_flag && !header.dep_quant_used_flag && reader.flag();
  header.ts_residual_coding_disabled_flag = sps.transform_skip_enabled_flag && !header.dep_quant_used_flag &&
                                            !header.sign_data_hiding_used_flag && reader.flag();
  if (!header.ts_residual_coding_disabled_flag && sps.ts_residual_coding_rice_present_in_sh_flag) {
    header.ts_residual_coding_rice_idx = static_cast<int>(reader.bits(3)) + 1;
  }
  header.reverse_last_sig_coeff_flag = sps.reverse_last_sig_coeff_enabled_flag && reader.flag();
}

// A subset starts with each tile, and with each of a tile's CTU rows under wavefront parallelism.
size_t count_entry_points(const Pps& pps, const std::vector<uint32_t>& addresses) {
  return std::count_if(addresses.begin() + 1, addresses.end(), [&](uint32_t address) {
    const int x = static_cast<int>(address) % pps.ctu_columns();
    const int y = static_cast<int>(address) / pps.ctu_columns();
    return x == pps.tiles.columns.tile_begin(x) &&
           (pps.sps->entropy_coding_sync_enabled_flag || y == pps.tiles.rows.tile_begin(y));
  });
}

void parse_entry_points(BitReader& reader, const Pps& pps, SliceHeader& header) {
  header.entry_point_offsets.resize(count_entry_points(pps, header.ctu_addresses));
  if (header.entry_point_offsets.empty()) {
    return;
  }
  const int length = reader.ue(31, "sh_entry_offset_len_minus1") + 1;
  for (uint64_t& offset : header.entry_point_offsets) {
    offset = uint64_t{reader.bits(length)} + 1;
  }
}

}  // namespace

SliceHeader parse_slice_header(BitReader& reader, NalType nal_type, const PictureHeader& picture,
                               bool picture_header_in_slice_header) {
  const Pps& pps = *picture.pps;
  const Sps& sps = *pps.sps;
  SliceHeader header;
  parse_position(reader, pps, header);
  if (picture.inter_slice_allowed_flag) {
    header.slice_type = static_cast<SliceType>(reader.ue(picture.intra_slice_allowed_flag ? 2 : 1, "sh_slice_type"));
  }
  const bool intra = header.slice_type == SliceType::kI;
  header.limits = intra ? picture.intra_slice : picture.inter_slice;
  header.dual_tree = intra && sps.qtbtt_dual_tree_intra_flag;
  reader.skip(is_irap_or_gdr(nal_type) ? 1 : 0);  // sh_no_output_of_prior_pics_flag
  header.alf = sps.alf_enabled_flag && !pps.alf_info_in_ph_flag ? parse_alf_selection(reader, sps) : picture.alf;
  header.lmcs_used_flag = picture.lmcs_enabled_flag && (picture_header_in_slice_header || reader.flag());
  header.explicit_scaling_list_used_flag =
      picture.explicit_scaling_list_enabled_flag && (picture_header_in_slice_header || reader.flag());
  const bool own_lists = !pps.rpl_info_in_ph_flag && (!is_idr(nal_type) || sps.idr_rpl_present_flag);
  header.ref_pic_lists = own_lists ? parse_ref_pic_lists(reader, sps, pps) : picture.ref_pic_lists;
  if (!intra) {
    parse_inter_tools(reader, picture, header);
  }
  parse_qp(reader, picture, header);
  parse_loop_filters(reader, picture, header);
  parse_residual_tools(reader, sps, header);
  if (pps.slice_header_extension_present_flag) {
    skip_header_extension(reader);
  }
  if (sps.entry_point_offsets_present_flag) {
    parse_entry_points(reader, pps, header);
  }
  reader.byte_alignment();
  return header;
}

}  // namespace warpdec::vvc
