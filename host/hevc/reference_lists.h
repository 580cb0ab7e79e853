// A picture's reference picture set and its slices' lists, H.265 8.3.2 to 8.3.4.
#pragma once

#include <array>
#include <vector>

#include "host/hevc/coded_picture.h"
#include "host/picture_buffer.h"

namespace warpdec::hevc {

class ReferenceLists {
 public:
  // Marks the buffer's pictures by the set in the current picture's first slice header. That picture must outlive this.
  ReferenceLists(PictureBuffer& buffer, const Picture& current, const SliceHeader& header, const Sps& sps);

  // Fills the slice's lists. A picture that they name and the buffer lacks is generated, as damaged if its order
  // count is above `lost_after`.
  void build(Slice& slice, int64_t lost_after);
  // Those that any list names, by ListEntry::reference.
  [[nodiscard]] const std::vector<PictureRef>& pictures() const { return named_; }

 private:
  struct Member {
    int32_t poc;
    bool long_term;
    PictureRef picture;  // null where it is missing
  };

  [[nodiscard]] PictureRef find(int32_t poc, int32_t mask) const;
  ListEntry name(Member& member, int64_t lost_after);

  PictureBuffer& buffer_;
  const Picture& current_;
  // Those that the current picture may use: before it, after it, then long-term.
  std::vector<Member> members_;
  size_t before_ = 0, after_ = 0;
  std::vector<PictureRef> named_;
};

}  // namespace warpdec::hevc
