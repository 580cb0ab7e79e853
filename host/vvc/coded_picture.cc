#include "host/vvc/coded_picture.h"

#include <algorithm>

#include "host/concealment.h"

namespace warpdec::vvc {
namespace {

uint8_t copy_virtual_boundaries(std::vector<int> positions, int side, uint16_t* sorted) {
  std::ranges::sort(positions);
  const auto end = std::unique(positions.begin(), std::ranges::lower_bound(positions, side));
  return static_cast<uint8_t>(std::copy(positions.begin(), end, sorted) - sorted);
}

void describe_parameters(const CodedPicture& picture, PictureParameters& out) {
  const Sps& sps = picture.sps();
  const Pps& pps = picture.pps();
  out.format = frame_format(pps);
  out.codec = Codec::kVvc;
  out.log2_ctu_size = sps.log2_ctu_size;
  out.ctu_columns = pps.ctu_columns();
  out.ctu_rows = pps.ctu_rows();
  out.extended_precision = sps.extended_precision_flag;
  out.log2_transform_range = sps.log2_transform_range;
  out.joint_chroma_sign = picture.header.joint_cbcr_sign_flag ? -1 : 1;
  out.chroma_collocated_x = sps.chroma_horizontal_collocated_flag;
  out.chroma_collocated_y = sps.chroma_vertical_collocated_flag;
  out.virtual_columns = copy_virtual_boundaries(picture.header.virtual_boundaries.x, out.format.width, out.virtual_x);
  out.virtual_rows = copy_virtual_boundaries(picture.header.virtual_boundaries.y, out.format.height, out.virtual_y);
  out.wraparound = pps.ref_wraparound_offset;
  out.window_left = pps.scaling_window.left * sps.sub_width_c();
  out.window_top = pps.scaling_window.top * sps.sub_height_c();
  out.poc = picture.poc;
  out.reference_count = picture.references.size();
  std::ranges::copy(picture.references, out.references);
  out.lmcs = picture.lmcs;
  for (const LadfInterval& interval : sps.ladf) {
    out.ladf.lower_bound[out.ladf.intervals] = interval.lower_bound;
    out.ladf.qp_offset[out.ladf.intervals++] = interval.qp_offset;
  }
}

void describe_weights(const PredWeightTable& table, SliceParameters& slice, List<Weight>& weights) {
  constexpr int kListStride = 16;
  slice.first_weight = weights.size();
  slice.log2_weight_denominator[0] = table.log2_denominator[0];
  slice.log2_weight_denominator[1] = table.log2_denominator[1];
  for (const auto& entries : table.entries) {
    Weight* out = weights.extend(kListStride);
    std::fill_n(out, kListStride, Weight{});
    for (const PredWeightTable::Entry& entry : entries) {
      std::ranges::copy(entry.weight, out->weight);
      std::ranges::copy(entry.offset, out->offset);
      ++out;
    }
  }
}

void describe_slice(const CodedPicture& picture, const CodedSlice& slice, PicturePacket& packet) {
  const SliceHeader& header = slice.header;
  const int log2_ctu_size = picture.sps().log2_ctu_size;
  const CtuRect whole{0, 0, picture.pps().ctu_columns(), picture.pps().ctu_rows()};
  const CtuRect& clamp = slice.subpicture.treated_as_pic_flag ? slice.subpicture.rect : whole;
  SliceParameters out{};
  out.clamps_to_subpicture = slice.subpicture.treated_as_pic_flag;
  out.clamp_left = clamp.left << log2_ctu_size;
  out.clamp_top = clamp.top << log2_ctu_size;
  out.clamp_right = std::min(clamp.right << log2_ctu_size, packet.parameters.format.width);
  out.clamp_bottom = std::min(clamp.bottom << log2_ctu_size, packet.parameters.format.height);
  out.lmcs = header.lmcs_used_flag;
  out.deblock = !header.deblocking.disabled_flag;
  for (int plane = 0; plane < 3; ++plane) {
    out.beta_offset[plane] = 2 * header.deblocking.beta_offset_div2[plane];
    out.tc_offset[plane] = 2 * header.deblocking.tc_offset_div2[plane];
  }
  if (header.weighted) {
    describe_weights(header.weights, out, packet.weights);
  }
  packet.slices.push_back(out);
}

AlfParameters describe_alf(const AlfAps& aps) {
  AlfParameters out{};
  for (size_t i = 0; i < aps.luma.size(); ++i) {
    std::ranges::copy(aps.luma[i].coeff, out.luma[i]);
    std::ranges::copy(aps.luma[i].clip_idx, out.luma_clip[i]);
  }
  for (size_t i = 0; i < aps.chroma.size(); ++i) {
    std::ranges::copy(aps.chroma[i].coeff, out.chroma[i]);
    std::ranges::copy(aps.chroma[i].clip_idx, out.chroma_clip[i]);
  }
  for (size_t component = 0; component < aps.cross.size(); ++component) {
    for (size_t i = 0; i < aps.cross[component].size(); ++i) {
      std::ranges::copy(aps.cross[component][i], out.cross[component][i]);
    }
  }
  return out;
}

void describe_matrices(const ScalingListAps& aps, List<ScalingMatrix>& matrices) {
  for (int id = 0; id < ScalingListAps::kMatrices; ++id) {
    ScalingMatrix out{};
    std::ranges::copy(aps.matrices[id].factor, out.factor);
    out.log2_size = ScalingListAps::log2_size(id);
    out.dc = aps.matrices[id].dc;
    matrices.push_back(out);
  }
}

// Of a subpicture's edge, SAO and ALF ask only the side that they filter. Deblocking asks both.
bool slices_filter_across(const CodedPicture& picture, uint16_t own, uint16_t other) {
  if (own == other) {
    return true;
  }
  if (other == kNoSlice || !picture.pps().loop_filter_across_slices_enabled_flag) {
    return false;
  }
  const CodedSlice& slice = picture.slices[own];
  return slice.subpicture.loop_filter_across_subpic_enabled_flag ||
         slice.header.subpic_idx == picture.slices[other].header.subpic_idx;
}

uint8_t filter_neighbours(const CodedPicture& picture, const List<Ctu>& ctus, int x, int y) {
  struct Step {
    int x, y;
    Ctu::Neighbour bit;
  };
  static constexpr Step kSteps[] = {{-1, 0, Ctu::kLeft},      {0, -1, Ctu::kAbove},      {1, 0, Ctu::kRight},
                                    {0, 1, Ctu::kBelow},      {-1, -1, Ctu::kAboveLeft}, {1, -1, Ctu::kAboveRight},
                                    {-1, 1, Ctu::kBelowLeft}, {1, 1, Ctu::kBelowRight}};
  const Pps& pps = picture.pps();
  const int columns = pps.ctu_columns();
  const CtuRect reach = pps.loop_filter_across_tiles_enabled_flag ? CtuRect{0, 0, columns, pps.ctu_rows()}
                                                                  : pps.tiles.tile_rect(pps.tiles.tile_at(x, y));
  uint8_t neighbours = 0;
  for (const Step& step : kSteps) {
    if (reach.contains(x + step.x, y + step.y) &&
        slices_filter_across(picture, ctus[y * columns + x].slice, ctus[(y + step.y) * columns + x + step.x].slice)) {
      neighbours |= step.bit;
    }
  }
  return neighbours;
}

void describe_ctus(const CodedPicture& picture, List<Ctu>& ctus) {
  const int columns = picture.pps().ctu_columns();
  Ctu blank{};
  blank.slice = kNoSlice;
  blank.alf = kNoAlf;
  ctus.resize(columns * picture.pps().ctu_rows());
  std::ranges::fill(ctus, blank);
  for (size_t slice = 0; slice < picture.slices.size(); ++slice) {
    for (const uint32_t address : picture.slices[slice].header.ctu_addresses) {
      ctus[address].slice = slice;
    }
  }
  for (const CodedSlice& slice : picture.slices) {
    for (const uint32_t address : slice.header.ctu_addresses) {
      ctus[address].filter_across = filter_neighbours(picture, ctus, address % columns, address / columns);
    }
  }
}

}  // namespace

FrameFormat frame_format(const Pps& pps) {
  const auto depth = static_cast<uint8_t>(pps.sps->bit_depth);
  return {pps.pic_width_in_luma_samples,
          pps.pic_height_in_luma_samples,
          static_cast<ChromaFormat>(pps.sps->chroma_format_idc),
          depth,
          depth,
          0};
}

void describe_picture(const CodedPicture& picture, PicturePacket& packet) {
  describe_parameters(picture, packet.parameters);
  for (const CodedSlice& slice : picture.slices) {
    describe_slice(picture, slice, packet);
  }
  for (const auto& aps : picture.alf) {
    packet.alf.push_back(describe_alf(*aps));
  }
  if (picture.scaling_list) {
    describe_matrices(*picture.scaling_list, packet.matrices);
  }
  describe_ctus(picture, packet.ctus);
}

}  // namespace warpdec::vvc
