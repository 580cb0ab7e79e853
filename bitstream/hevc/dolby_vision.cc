#include "bitstream/hevc/dolby_vision.h"

#include "base/error.h"
#include "bitstream/bit_reader.h"
#include "bitstream/hevc/nal_header.h"
#include "bitstream/rbsp.h"

namespace warpdec::hevc {

// Of the profiles, only 5 has RPU profile 0 over a base layer in full range.
bool shows_dolby_vision_5(std::span<const uint8_t> nal) {
  constexpr uint32_t kPrefix = 25, kMappingRpu = 2;
  if (nal.size() <= NalHeader::kBytes || static_cast<NalType>(nal[0] >> 1) != NalType::kDolbyVisionMetadata) {
    return false;
  }
  try {
    const Rbsp unit(nal);
    BitReader reader(unit.bytes().subspan(NalHeader::kBytes));
    if (reader.bits(8) != kPrefix || reader.bits(6) != kMappingRpu) return false;
    reader.skip(11);  // rpu_format
    const uint32_t rpu_profile = reader.bits(4);
    reader.skip(4);  // vdr_rpu_level
    const bool has_sequence_info = reader.flag();
    if (rpu_profile != 0 || !has_sequence_info) return false;
    reader.skip(1);                        // chroma_resampling_explicit_filter_flag
    if (reader.bits(2) == 0) reader.ue();  // coefficient_data_type, coefficient_log2_denom
    reader.skip(2);                        // vdr_rpu_normalized_idc
    return reader.flag();                  // bl_video_full_range_flag
  } catch (const Error&) {
    return false;
  }
}

}  // namespace warpdec::hevc
