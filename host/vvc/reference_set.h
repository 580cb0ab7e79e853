// The reference picture lists of one picture's slices, and the marking that follows: H.266 8.3.2 to 8.3.4.
#pragma once

#include <memory>
#include <vector>

#include "host/picture_buffer.h"
#include "host/vvc/coded_picture.h"

namespace warpdec::vvc {

// Every picture that the front end puts in the buffer is one of these.
struct BufferedPicture : Picture {
  std::shared_ptr<const Pps> pps;
  bool begins_refresh = false;  // a GDR picture
};

class ReferenceSet {
 public:
  // What an entry means whose picture is not in the buffer.
  enum class Absence : uint8_t {
    kLoss,      // damage, if the entry is active
    kForeseen,  // the picture came before the point where decoding began, unless it follows that in order count
    kAtEntry,   // the same, and later pictures may name it too
  };

  struct Target {
    PictureRef picture;  // null where it is not in the buffer
    int32_t poc = 0;
  };

  // `inter_layer` is by ilrp_idx, with null where the access unit has no picture in that layer.
  ReferenceSet(PictureBuffer& buffer, std::shared_ptr<const BufferedPicture> current,
               std::vector<PictureRef> inter_layer);

  // Fills the slice's references. A picture that is absent or unfit gets a stand-in.
  void resolve(CodedSlice& slice, Absence absence, int32_t first_poc);
  // Then sets its collocated slot, for temporal motion prediction.
  void choose_collocated(CodedSlice& slice);
  // Marks the pictures of the layer by the entries seen, and hands over the slots. Where none is unscaled, one is added
  // to conceal from, if `for_concealment`.
  void finish(bool for_concealment, CodedPicture& coded, PictureDecode& work);

  // What each entry of a resolved list names.
  [[nodiscard]] std::vector<Target> look_up(const RefPicList& list) const;
  [[nodiscard]] int layer() const { return current_->layer; }
  [[nodiscard]] bool lacks_inter_layer_picture() const { return lacks_inter_layer_picture_; }

 private:
  static constexpr size_t kMostNamed = size_t{4} * kMaxDpbSize;

  Target look_up(const RefPicEntry& entry, int32_t& short_term_poc) const;
  void keep(const RefPicEntry& entry, bool active, Absence absence, Target& target);
  PictureRef make_stand_in(int32_t poc, bool lost);
  PictureRef usable(const RefPicEntry& entry, const Target& target);
  uint8_t slot_of(const PictureRef& picture);
  void add_concealment_source();

  PictureBuffer& buffer_;
  std::shared_ptr<const BufferedPicture> current_;
  std::vector<PictureRef> inter_layer_;
  std::vector<PictureRef> named_;  // of the current layer, by any entry
  std::vector<PictureRef> slots_;
  std::vector<ReferenceParameters> parameters_;  // by slot
  PictureRef substitute_;                        // for all that cannot be found by their order count
  uint32_t collocated_ = 0;
  bool saw_slice_ = false;
  bool lacks_inter_layer_picture_ = false;
};

}  // namespace warpdec::vvc
