#include "bitstream/nal_role.h"

#include "base/codec_switch.h"
#include "bitstream/hevc/messages.h"
#include "bitstream/hevc/nal_header.h"
#include "bitstream/vvc/nal_header.h"

namespace warpdec {
namespace {

// first_slice_segment_in_pic_flag, or sh_picture_header_in_slice_header_flag
bool first_bit(std::span<const uint8_t> nal) { return (nal[2] & 0x80) != 0; }

NalRole hevc_role(std::span<const uint8_t> nal) {
  using hevc::NalType;
  const hevc::NalHeader header{static_cast<NalType>(nal[0] >> 1), 0, 0};
  return {header.is_slice(), header.is_irap(), header.is_slice() ? first_bit(nal) : header.type == NalType::kDelimiter,
          header.type == NalType::kPps, header.type == NalType::kPrefixSei && nal[2] == hevc::kSeiRecoveryPoint};
}

NalRole vvc_role(std::span<const uint8_t> nal) {
  using vvc::NalType;
  const auto type = static_cast<NalType>(nal[1] >> 3);
  return {is_slice(type), is_irap_or_gdr(type),
          is_slice(type) ? first_bit(nal) : type == NalType::kPictureHeader || type == NalType::kAccessUnitDelimiter,
          type >= NalType::kPps && type <= NalType::kSuffixAps};
}

}  // namespace

NalRole role_of(Codec codec, std::span<const uint8_t> nal) {
  if (nal.size() < 3) return {};
  switch (codec) {
    case Codec::kVvc: return vvc_role(nal);
    case Codec::kHevc: return hevc_role(nal);
  }
  fail_unknown_codec();
}

}  // namespace warpdec
