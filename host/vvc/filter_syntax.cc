#include "host/vvc/filter_syntax.h"

#include <algorithm>

#include "host/concealment.h"
#include "host/sao_syntax.h"
#include "host/vvc/binarisations.h"

namespace warpdec::vvc {
namespace {

void read_alf(ArithmeticDecoder& decoder, Contexts& contexts, const CodedSlice& slice, CtuNeighbours neighbours,
              CtuAlf& alf) {
  const AlfSelection& selection = slice.header.alf;
  const SliceAlf& sets = slice.alf;
  const CtuAlf& left = neighbours.left != nullptr ? neighbours.left->alf : kNoAlf;
  const CtuAlf& above = neighbours.above != nullptr ? neighbours.above->alf : kNoAlf;
  const auto count_on = [](uint8_t a, uint8_t b) { return (a != CtuAlf::kOff ? 1 : 0) + (b != CtuAlf::kOff ? 1 : 0); };
  const auto flag = [&](Context& context) { return decode_bin(decoder, context) != 0; };

  if (flag(contexts.alf_ctb_flag[count_on(left.luma, above.luma)])) {
    if (selection.num_aps_ids_luma > 0 && flag(contexts.alf_use_aps_flag)) {
      alf.luma = 16 + sets.luma[read_truncated_binary(decoder, selection.num_aps_ids_luma - 1)];
    } else {
      alf.luma = decoder.bypass_bits(4);
    }
  }
  alf.chroma_set = sets.chroma;
  for (int i = 0; i < 2; ++i) {
    if (!selection.enabled_flag[i + 1]) continue;
    if (!flag(contexts.alf_ctb_flag[3 * (i + 1) + count_on(left.chroma[i], above.chroma[i])])) continue;
    int alternative = 0;
    while (alternative < sets.chroma_filters - 1 && flag(contexts.alf_ctb_filter_alt_idx[i])) ++alternative;
    alf.chroma[i] = alternative;
  }
  for (int i = 0; i < 2; ++i) {
    if (!selection.cc_enabled_flag[i]) continue;
    Context* by_neighbours = i == 0 ? contexts.alf_ctb_cc_cb_idc : contexts.alf_ctb_cc_cr_idc;
    const int idc = read_index(decoder, by_neighbours[count_on(left.cross[i], above.cross[i])], sets.cross_filters[i]);
    alf.cross[i] = idc == 0 ? CtuAlf::kOff : idc - 1;
    alf.cross_set[i] = sets.cross[i];
  }
}

}  // namespace

void read_filter_parameters(ArithmeticDecoder& decoder, Contexts& contexts, const CodedSlice& slice, int bit_depth,
                            CtuNeighbours neighbours, Ctu& ctu) {
  const SliceHeader& header = slice.header;
  if (header.sao_luma_used_flag || header.sao_chroma_used_flag) {
    const auto channel = [bit_depth](bool used) { return SaoChannel{used, bit_depth, std::max(bit_depth - 10, 0)}; };
    SaoReader(decoder, contexts.sao_merge_flag, contexts.sao_type_idx)
        .read({channel(header.sao_luma_used_flag), channel(header.sao_chroma_used_flag)}, neighbours.left,
              neighbours.above, ctu);
  }
  if (header.alf.enabled_flag[0]) read_alf(decoder, contexts, slice, neighbours, ctu.alf);
}

}  // namespace warpdec::vvc
