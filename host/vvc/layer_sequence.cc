#include "host/vvc/layer_sequence.h"

namespace warpdec::vvc {

int32_t checked_poc(int64_t poc) { return check_range(poc, INT32_MIN, INT32_MAX, "a picture order count"); }

int32_t LayerSequence::derive_poc(const PictureHeader& header, bool starts_sequence) const {
  const int64_t period = int64_t{1} << header.pps->sps->log2_max_pic_order_cnt_lsb;
  const int lsb = header.pic_order_cnt_lsb;
  if (header.poc_msb_cycle_val) {
    return static_cast<int32_t>(*header.poc_msb_cycle_val * period + lsb);  // a 32nd bit is the sign
  }
  if (starts_sequence) {
    return lsb;
  }
  // The nearest count with these low bits; a tie goes forward.
  const int64_t ahead = (lsb - int64_t{anchor_poc_}) & (period - 1);
  return checked_poc(anchor_poc_ + (ahead > period / 2 ? ahead - period : ahead));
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
  follow_refreshes(header, position);
  return position;
}

void LayerSequence::follow_refreshes(const PictureHeader& header, SequencePosition& position) {
  constexpr size_t kMostRefreshes = 16;  // to miss one only keeps a picture flagged for longer
  if (position.starts_sequence || position.changes_sps) {
    refreshes_.clear();
  }
  if (header.gdr_pic_flag && position.is_entry_point && refreshes_.size() < kMostRefreshes) {
    refreshes_.push_back({int64_t{position.poc} + header.recovery_poc_cnt, position.epoch});
  }
  for (const Refresh& refresh : refreshes_) {
    position.refreshed_epoch = position.poc >= refresh.recovery_poc ? refresh.epoch : position.refreshed_epoch;
  }
  std::erase_if(refreshes_, [&](const Refresh& refresh) { return refresh.epoch < position.refreshed_epoch; });
}

}  // namespace warpdec::vvc
