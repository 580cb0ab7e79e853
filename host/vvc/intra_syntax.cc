// The intra prediction modes of a coding unit.
#include <algorithm>

#include "host/vvc/binarisations.h"
#include "host/vvc/intra_modes.h"
#include "host/vvc/lfnst_with_mip.h"
#include "host/vvc/slice_parser.h"

namespace warpdec::vvc {

void SliceParser::read_luma_mode() {
  const Area& area = cu_.area;
  const int log2_longer = std::max(cu_.log2_width, cu_.log2_height);
  if (sps_.bdpcm_enabled_flag && log2_longer <= sps_.log2_transform_skip_max_size &&
      flag(contexts_.intra_bdpcm_luma_flag)) {
    cu_.bdpcm[0] = true;
    cu_.luma_mode = flag(contexts_.intra_bdpcm_luma_dir_flag) ? kVertical : kHorizontal;
    return;
  }
  if (sps_.mip_enabled_flag) {
    const int log2_shorter = std::min(cu_.log2_width, cu_.log2_height);
    const int neighbours = edges_[0].left(area).is(Neighbour::kMatrix) + edges_[0].above(area).is(Neighbour::kMatrix);
    if (flag(contexts_.intra_mip_flag[log2_longer - log2_shorter > 1 ? 3 : neighbours])) {
      cu_.mip = true;
      cu_.mip_transposed = decoder_.bypass();
      const int modes = log2_longer == 2 ? 16 : (log2_shorter == 2 || log2_longer == 3 ? 8 : 6);
      cu_.luma_mode = read_truncated_binary(decoder_, modes - 1);
      return;
    }
  }
  const bool at_ctu_top = (area.y & ((1 << sps_.log2_ctu_size) - 1)) == 0;
  if (sps_.mrl_enabled_flag && !at_ctu_top && flag(contexts_.intra_luma_ref_idx[0])) {
    cu_.ref_line = flag(contexts_.intra_luma_ref_idx[1]) ? 2 : 1;
  } else if (sps_.isp_enabled_flag && log2_longer <= sps_.log2_max_tb_size && log2_longer > 2 &&
             !cu_.colour_transform && flag(contexts_.intra_subpartitions_mode_flag)) {
    cu_.partitions = flag(contexts_.intra_subpartitions_split_flag) ? Direction::kVertical : Direction::kHorizontal;
  }
  read_directional_mode();
}

void SliceParser::read_directional_mode() {
  const Area& area = cu_.area;
  cu_.mode_from_list = cu_.ref_line != 0 || flag(contexts_.intra_luma_mpm_flag);
  if (cu_.mode_from_list && cu_.ref_line == 0 &&
      !flag(contexts_.intra_luma_not_planar_flag[cu_.partitions == Direction::kNone ? 1 : 0])) {
    cu_.luma_mode = kPlanar;
    return;
  }
  const bool at_ctu_top = (area.y & ((1 << sps_.log2_ctu_size) - 1)) == 0;
  const std::array<int, 5> listed =
      most_probable_modes(edges_[0].a1(area).intra_mode, at_ctu_top ? kPlanar : edges_[0].b1(area).intra_mode);
  cu_.luma_mode = cu_.mode_from_list ? listed[decoder_.bypass_unary(4)]
                                     : mode_of_remainder(read_truncated_binary(decoder_, 60), listed);
}

// With H.266 8.4.3.
void SliceParser::read_chroma_mode(bool allows_linear_model) {
  constexpr int kFromLuma = 4;
  int choice = kFromLuma;  // intra_chroma_pred_mode
  if (!cu_.colour_transform) {
    const int log2_longer = std::max(cu_.log2_width - format_.shift_x(1), cu_.log2_height - format_.shift_y(1));
    if (sps_.bdpcm_enabled_flag && log2_longer <= sps_.log2_transform_skip_max_size &&
        flag(contexts_.intra_bdpcm_chroma_flag)) {
      cu_.bdpcm[1] = true;
      cu_.chroma_mode = flag(contexts_.intra_bdpcm_chroma_dir_flag) ? kVertical : kHorizontal;
      return;
    }
    if (allows_linear_model && flag(contexts_.cclm_mode_flag)) {
      cu_.linear_model = true;
      cu_.chroma_mode = read_index(decoder_, contexts_.cclm_mode_idx, 2);
      return;
    }
    if (flag(contexts_.intra_chroma_pred_mode)) choice = static_cast<int>(decoder_.bypass_bits(2));
  }

  // In 4:4:4, chroma can follow luma into matrix prediction, which no listed mode repeats.
  if (cu_.mip && format_.chroma == ChromaFormat::k444) {
    cu_.chroma_mip = choice == kFromLuma;
    cu_.chroma_mode = cu_.chroma_mip ? cu_.luma_mode : listed_chroma_mode(choice, -1);
    return;
  }
  const int luma_mode = cu_.has_luma ? directional_mode(cu_.luma_mode, cu_.mip) : luma_at_centre().mode;
  const int mode = choice == kFromLuma ? luma_mode : listed_chroma_mode(choice, luma_mode);
  cu_.chroma_mode = format_.chroma == ChromaFormat::k422 ? kModeFor422[mode] : mode;
}

}  // namespace warpdec::vvc
