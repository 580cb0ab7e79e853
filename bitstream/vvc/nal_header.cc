#include "bitstream/vvc/nal_header.h"

#include "base/error.h"

namespace warpdec::vvc {

NalHeader parse_nal_header(std::span<const uint8_t> nal) {
  require(nal.size() >= kNalHeaderBytes, "a NAL unit is shorter than its header");
  require((nal[0] & 0x80) == 0, "a NAL unit has its forbidden_zero_bit set");
  require((nal[1] & 7) != 0, "a NAL unit has a nuh_temporal_id_plus1 of 0");
  NalHeader header;
  header.layer_id = nal[0] & 0x3f;
  header.type = static_cast<NalType>(nal[1] >> 3);
  header.temporal_id = (nal[1] & 7) - 1;
  header.reserved = (nal[0] & 0x40) != 0 || header.layer_id > kMaxLayerId;
  return header;
}

}  // namespace warpdec::vvc
