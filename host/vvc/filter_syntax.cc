// A CTU's parameters for SAO (H.266 7.3.11.3) and ALF (7.3.11.2).
#include <algorithm>

#include "host/vvc/binarisations.h"
#include "host/vvc/slice_parser.h"

namespace warpdec::vvc {

void SliceParser::read_sao(Ctu& ctu, const Ctu* left, const Ctu* above) {
  for (const Ctu* neighbour : {left, above}) {
    if (neighbour != nullptr && flag(contexts_.sao_merge_flag)) {
      std::copy_n(neighbour->sao, 3, ctu.sao);
      return;
    }
  }
  if (header_->sao_luma_used_flag) read_sao_plane(ctu, 0);
  if (header_->sao_chroma_used_flag) {
    read_sao_plane(ctu, 1);
    read_sao_plane(ctu, 2);
  }
}

void SliceParser::read_sao_plane(Ctu& ctu, int plane) {
  SaoParameters& sao = ctu.sao[plane];
  if (plane == 2) {
    sao = ctu.sao[1];  // the type and the edge class are shared
  } else if (flag(contexts_.sao_type_idx)) {
    sao.type = decoder_.bypass() ? SaoParameters::kEdge : SaoParameters::kBand;
  }
  if (sao.type == SaoParameters::kOff) return;

  const int coded_depth = std::min(sps_.bit_depth, 10);
  for (int16_t& offset : sao.offset) {
    int magnitude = 0;
    while (magnitude < (1 << (coded_depth - 5)) - 1 && decoder_.bypass()) ++magnitude;
    offset = static_cast<int16_t>(magnitude << (sps_.bit_depth - coded_depth));
  }
  for (int i = 0; i < 4; ++i) {
    const bool negative = sao.type == SaoParameters::kEdge ? i >= 2 : sao.offset[i] != 0 && decoder_.bypass();
    if (negative) sao.offset[i] = static_cast<int16_t>(-sao.offset[i]);
  }
  if (sao.type == SaoParameters::kBand) {
    sao.position = decoder_.bypass_bits(5);
  } else if (plane != 2) {
    sao.position = decoder_.bypass_bits(2);
  }
}

void SliceParser::read_alf(Ctu& ctu, const Ctu* left, const Ctu* above) {
  const AlfSelection& selection = header_->alf;
  const SliceAlf& sets = slice_->alf;
  const auto neighbours_on = [&](auto choice_of) {
    return (left != nullptr && choice_of(left->alf) != CtuAlf::kOff ? 1 : 0) +
           (above != nullptr && choice_of(above->alf) != CtuAlf::kOff ? 1 : 0);
  };

  if (flag(contexts_.alf_ctb_flag[neighbours_on([](const CtuAlf& alf) { return alf.luma; })])) {
    if (selection.num_aps_ids_luma > 0 && flag(contexts_.alf_use_aps_flag)) {
      ctu.alf.luma = 16 + sets.luma[read_truncated_binary(decoder_, selection.num_aps_ids_luma - 1)];
    } else {
      ctu.alf.luma = decoder_.bypass_bits(4);
    }
  }
  ctu.alf.chroma_set = sets.chroma;
  for (int i = 0; i < 2; ++i) {
    if (!selection.enabled_flag[i + 1]) continue;
    if (!flag(contexts_.alf_ctb_flag[3 * (i + 1) + neighbours_on([i](const CtuAlf& alf) { return alf.chroma[i]; })]))
      continue;
    int alternative = 0;
    while (alternative < sets.chroma_filters - 1 && flag(contexts_.alf_ctb_filter_alt_idx[i])) ++alternative;
    ctu.alf.chroma[i] = alternative;
  }
  for (int i = 0; i < 2; ++i) {
    if (!selection.cc_enabled_flag[i]) continue;
    Context* contexts = i == 0 ? contexts_.alf_ctb_cc_cb_idc : contexts_.alf_ctb_cc_cr_idc;
    const int idc =
        read_index(contexts[neighbours_on([i](const CtuAlf& alf) { return alf.cross[i]; })], sets.cross_filters[i]);
    ctu.alf.cross[i] = idc == 0 ? CtuAlf::kOff : idc - 1;
    ctu.alf.cross_set[i] = sets.cross[i];
  }
}

}  // namespace warpdec::vvc
