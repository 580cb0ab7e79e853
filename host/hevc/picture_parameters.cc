#include "host/hevc/picture_parameters.h"

#include <algorithm>

#include "host/concealment.h"

namespace warpdec::hevc {
namespace {

constexpr int kWeightsPerList = 16;

void set_parameters(const CodedPicture& picture, PictureParameters& parameters) {
  const Pps& pps = *picture.pps;
  const Sps& sps = *pps.sps;
  parameters.format = frame_format(sps);
  parameters.codec = Codec::kHevc;
  parameters.log2_ctu_size = static_cast<uint8_t>(sps.log2_ctb_size);
  parameters.ctu_columns = static_cast<uint16_t>(sps.ctb_columns());
  parameters.ctu_rows = static_cast<uint16_t>(sps.ctb_rows());
  parameters.extended_precision = sps.range.extended_precision ? 1 : 0;
  const int deepest = std::max(parameters.format.luma_depth, parameters.format.chroma_depth);
  parameters.log2_transform_range = static_cast<uint8_t>(sps.range.extended_precision ? std::max(15, deepest + 6) : 15);
  parameters.joint_chroma_sign = 1;
  parameters.strong_intra_smoothing = sps.strong_intra_smoothing ? 1 : 0;
  for (int i = 0; i < 2; ++i) parameters.chroma_qp_offset[i] = static_cast<int8_t>(pps.chroma_qp_offset[i]);
  parameters.poc = picture.poc;
  for (const int32_t poc : picture.reference_pocs) {
    parameters.references[parameters.reference_count++] = unscaled_reference(parameters.format, poc);
  }
}

void add_weights(const WeightTable& table, List<Weight>& weights) {
  for (const auto& list : table.lists) {
    for (size_t i = 0; i < kWeightsPerList; ++i) {
      Weight& weight = weights.push_back({});
      if (i >= list.size()) continue;
      std::ranges::copy(list[i].weight, weight.weight);
      std::ranges::copy(list[i].offset, weight.offset);
    }
  }
}

void add_slice(const SliceHeader& header, PicturePacket& packet) {
  SliceParameters& slice = packet.slices.push_back({});
  slice.clamp_right = static_cast<uint16_t>(packet.parameters.format.width);
  slice.clamp_bottom = static_cast<uint16_t>(packet.parameters.format.height);
  slice.deblock = header.deblocking.disabled ? 0 : 1;
  std::ranges::fill(slice.beta_offset, header.deblocking.beta_offset);
  std::ranges::fill(slice.tc_offset, header.deblocking.tc_offset);
  if (!header.weights.present()) return;
  slice.first_weight = packet.weights.size();
  slice.log2_weight_denominator[0] = header.weights.log2_denominator[0];
  slice.log2_weight_denominator[1] = header.weights.log2_denominator[1];
  add_weights(header.weights, packet.weights);
}

// Matrix 6 * sizeId + matrixId.
void add_matrices(const ScalingLists& lists, List<ScalingMatrix>& matrices) {
  for (size_t size_id = 0; size_id < lists.size(); ++size_id) {
    for (const ScalingList& list : lists[size_id]) {
      ScalingMatrix& matrix = matrices.push_back({});
      std::ranges::copy(list.factor, matrix.factor);
      matrix.log2_size = size_id == 0 ? 2 : 3;
      matrix.dc = list.dc;
    }
  }
}

// Each slice reaches up to the next. The parser finds where one ends sooner.
void add_ctus(const CodedPicture& picture, List<Ctu>& ctus) {
  const Pps& pps = *picture.pps;
  Ctu empty{};
  empty.alf = kNoAlf;
  ctus.resize(pps.place.size());
  size_t next_slice = 1;
  for (uint32_t order = 0; order < ctus.size(); ++order) {
    while (next_slice < picture.slices.size() && picture.slices[next_slice].first_ctb <= order) {
      empty.slice = static_cast<uint16_t>(next_slice++);
    }
    ctus[pps.address_of[order]] = empty;
  }
}

// H.265 8.7.2 and 8.7.3.2.
void set_filter_boundaries(const CodedPicture& picture, PicturePacket& packet) {
  const Pps& pps = *picture.pps;
  const int columns = packet.parameters.ctu_columns;
  // Between slices, the later one decides.
  const auto join = [&](int a, int b, Ctu::Neighbour b_from_a, Ctu::Neighbour a_from_b) {
    const size_t later = std::max(packet.ctus[a].slice, packet.ctus[b].slice);
    if (later >= picture.slices.size()) return;
    if (packet.ctus[a].slice != packet.ctus[b].slice && !picture.slices[later].header.filter_across_slices) return;
    if (!pps.filter_across_tiles && pps.place[a].tile_start != pps.place[b].tile_start) return;
    packet.ctus[a].filter_across |= b_from_a;
    packet.ctus[b].filter_across |= a_from_b;
  };
  for (int y = 0, address = 0; y < packet.parameters.ctu_rows; ++y) {
    for (int x = 0; x < columns; ++x, ++address) {
      if (x > 0) join(address, address - 1, Ctu::kLeft, Ctu::kRight);
      if (y == 0) continue;
      join(address, address - columns, Ctu::kAbove, Ctu::kBelow);
      if (x > 0) join(address, address - columns - 1, Ctu::kAboveLeft, Ctu::kBelowRight);
      if (x + 1 < columns) join(address, address - columns + 1, Ctu::kAboveRight, Ctu::kBelowLeft);
    }
  }
}

}  // namespace

void describe_picture(const CodedPicture& picture, PicturePacket& packet) {
  const Pps& pps = *picture.pps;
  set_parameters(picture, packet.parameters);
  for (const Slice& slice : picture.slices) add_slice(slice.header, packet);
  if (pps.scaling_lists) add_matrices(*pps.scaling_lists, packet.matrices);
  add_ctus(picture, packet.ctus);
  set_filter_boundaries(picture, packet);
}

}  // namespace warpdec::hevc
