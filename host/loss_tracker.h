#pragma once

#include "bitstream/nal_role.h"

namespace warpdec {

// Decides which NAL units are in doubt once the transport has reported a hole. Lost slices and pictures show in the
// stream itself. A lost PPS or APS does not: later pictures decode with its predecessor. So in a stream that sends them
// between entry points, all is in doubt until the next entry point or recovery point.
class LossTracker {
 public:
  // VVC is taken to do so from the start, as nearly every stream has an APS for most pictures.
  explicit LossTracker(Codec codec) : updates_parameters_(codec == Codec::kVvc) {}

  // Takes each unit in stream order.
  bool is_in_doubt(const NalRole& role, bool packet_has_hole) {
    updates_parameters_ |= follows_parameters_ && role.slice && !role.entry_point && !packet_has_hole && joined_;
    follows_parameters_ = role.picture_parameters || (follows_parameters_ && !role.slice);
    const bool can_join = role.entry_point || role.recovery_point;
    joined_ |= can_join;
    may_lack_parameters_ = packet_has_hole ? updates_parameters_ : may_lack_parameters_ && !can_join;
    return packet_has_hole || may_lack_parameters_;
  }

  // Between two packets that are whole.
  void note_hole() { may_lack_parameters_ = updates_parameters_; }

  void restart() { follows_parameters_ = joined_ = may_lack_parameters_ = false; }

 private:
  bool updates_parameters_;
  bool follows_parameters_ = false;  // no slice has come since a PPS or APS
  bool joined_ = false;
  bool may_lack_parameters_ = false;
};

}  // namespace warpdec
