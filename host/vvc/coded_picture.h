// All that the parser of a picture's CTUs needs. It is immutable and refers to nothing that the front end changes.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "bitstream/rbsp.h"
#include "bitstream/vvc/aps.h"
#include "bitstream/vvc/picture_header.h"
#include "bitstream/vvc/slice_header.h"
#include "device/picture_packet.h"

namespace warpdec::vvc {

// Ctu::slice where no slice covers the CTU.
inline constexpr uint16_t kNoSlice = 0xffff;

struct ActiveReference {
  int32_t poc = 0;
  uint8_t slot = 0;        // in PictureParameters::references
  bool long_term = false;  // an inter-layer reference counts as one
  bool scaled = false;     // RprConstraintsActiveFlag
  // luma_weight_lX_flag and chroma_weight_lX_flag; both are false unless SliceHeader::weighted.
  bool luma_weighted = false, chroma_weighted = false;
};

// Indices in PictureView::alf. SliceHeader::alf says which are used.
struct SliceAlf {
  std::array<uint8_t, 7> luma{};
  uint8_t chroma = 0;
  std::array<uint8_t, 2> cross{};
  int chroma_filters = 0;              // alf_chroma_num_alt_filters_minus1 + 1
  std::array<int, 2> cross_filters{};  // alf_cc_cb_ and alf_cc_cr_filters_signalled_minus1 + 1
};

struct CodedSlice {
  SliceHeader header;
  Rbsp nal;
  std::span<const uint8_t> data;  // slice_data(), inside `nal`; Rbsp::kPadding zero bytes follow it
  // Where each subset after the first starts in `data`; ascending and inside it. Empty where they are not coded.
  std::vector<uint32_t> entry_points;
  Subpicture subpicture;  // lies inside the picture; treated_as_pic_flag is false where it is the only one
  std::array<std::array<ActiveReference, kMaxActiveReferences>, 2> references{};  // up to num_ref_idx_active
  int collocated_slot = -1;  // -1 without temporal motion prediction; the picture there is not scaled
  SliceAlf alf;
};

struct CodedPicture {
  PictureHeader header;
  int32_t poc = 0;
  // In decoding order. No two share a CTU; some, or all, may have been lost.
  std::vector<CodedSlice> slices;
  std::vector<ReferenceParameters> references;  // by slot; at least one where a picture can be concealed from it
  std::vector<std::shared_ptr<const AlfAps>> alf;
  LmcsParameters lmcs{};                               // where the header enables it
  std::shared_ptr<const ScalingListAps> scaling_list;  // the same

  [[nodiscard]] const Pps& pps() const { return *header.pps; }
  [[nodiscard]] const Sps& sps() const { return *header.pps->sps; }
};

FrameFormat frame_format(const Pps& pps);

// Fills the parameters, slices (in the picture's order), weights, ALF sets and scaling matrices (by the standard's id)
// of a cleared packet. Each Ctu is zero but for `slice` and `filter_across`, with ALF off.
void describe_picture(const CodedPicture& picture, PicturePacket& packet);

}  // namespace warpdec::vvc
