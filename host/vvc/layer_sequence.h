// Where a picture stands in the sequence of its layer: its order count (H.266 8.3.1), and what random access means
// for it.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "bitstream/vvc/nal_header.h"
#include "bitstream/vvc/picture_header.h"
#include "host/refresh_tracker.h"

namespace warpdec::vvc {

struct SequencePosition {
  int32_t poc = 0;
  bool is_entry_point = false;   // an IRAP or GDR picture
  bool starts_sequence = false;  // and one with NoOutputBeforeRecoveryFlag
  bool random_access = false;    // an entry point that needs no time to recover
  bool precedes_entry = false;   // it leads the CRA picture that started the sequence, so its RASL slices are lost
  bool recovering = false;       // from the GDR picture that started the sequence
  int32_t first_poc = 0;         // of the picture that started the sequence
  bool changes_sps = false;      // where it may not: a sign that an entry point was lost
  uint64_t epoch = 1, refreshed_epoch = 1;  // as in Picture
};

// Whether a picture whose first slice has this type is an IRAP or GDR picture.
inline bool is_entry_point(NalType type, const PictureHeader& header) {
  return is_irap_or_gdr(type) && !header.pps->mixed_nalu_types_in_pic_flag;
}

class LayerSequence {
 public:
  // Whether an entry point has come since the start or the last end().
  [[nodiscard]] bool is_open() const { return open_; }
  [[nodiscard]] bool was_open() const { return sps_ != nullptr; }
  void end() { open_ = false; }

  // Takes the next picture, which must be an entry point unless is_open(). A picture takes the order count of its
  // access unit's picture in a reference layer, where there is one.
  SequencePosition advance(NalType type, const PictureHeader& header, std::optional<int32_t> inherited_poc,
                           uint64_t epoch);
  // The picture is prevTid0Pic for those that follow.
  void anchor(int32_t poc) { anchor_poc_ = poc; }

 private:
  [[nodiscard]] int32_t derive_poc(const PictureHeader& header, bool starts_sequence) const;

  bool open_ = false;
  std::shared_ptr<const Sps> sps_;
  int32_t first_poc_ = 0, anchor_poc_ = 0;
  std::optional<int32_t> entry_poc_;     // of the CRA picture that started the sequence
  std::optional<int64_t> recovery_poc_;  // of the GDR picture that did
  RefreshTracker refreshes_;
};

}  // namespace warpdec::vvc
