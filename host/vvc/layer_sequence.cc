#include "host/vvc/layer_sequence.h"

#include "host/order_count.h"

namespace warpdec::vvc {

int32_t LayerSequence::derive_poc(const PictureHeader& header, bool starts_sequence) const {
  const int bits = header.pps->sps->log2_max_pic_order_cnt_lsb;
  const int lsb = header.pic_order_cnt_lsb;
  if (header.poc_msb_cycle_val) {
    return static_cast<int32_t>((*header.poc_msb_cycle_val << bits) + lsb);  // a 32nd bit is the sign
  }
  return starts_sequence ? lsb : nearest_poc(anchor_poc_, lsb, bits);
}

SequencePosition LayerSequence::advance(NalType type, const PictureHeader& header, std::optional<int32_t> inherited_poc,
                                        uint64_t epoch) {
  SequencePosition position{.epoch = epoch};
  position.is_entry_point = is_entry_point(type, header);
  position.starts_sequence = position.is_entry_point && (is_idr(type) || !open_);
  position.random_access = position.is_entry_point && header.recovery_poc_cnt == 0;
  position.poc = inherited_poc ? *inherited_poc : derive_poc(header, position.starts_sequence);
  position.changes_sps = !position.is_entry_point && header.pps->sps != sps_;
  sps_ = header.pps->sps;
  if (position.starts_sequence || position.random_access) {
    entry_poc_.reset();
    recovery_poc_.reset();
  }
  if (position.starts_sequence) {
    open_ = true;
    first_poc_ = anchor_poc_ = position.poc;
    if (type == NalType::kCra) {
      entry_poc_ = position.poc;
    } else if (type == NalType::kGdr) {
      recovery_poc_ = int64_t{position.poc} + header.recovery_poc_cnt;
    }
  }
  position.first_poc = first_poc_;
  position.precedes_entry = entry_poc_ && position.poc < *entry_poc_;
  position.recovering = recovery_poc_ && position.poc < *recovery_poc_;
  if (position.starts_sequence || position.changes_sps) {
    refreshes_.clear();
  }
  if (header.gdr_pic_flag && position.is_entry_point) {
    refreshes_.begin(epoch, int64_t{position.poc} + header.recovery_poc_cnt);
  }
  position.refreshed_epoch = refreshes_.advance(position.poc);
  return position;
}

}  // namespace warpdec::vvc
