// A picture's reference picture set and its slices' lists, H.265 8.3.2 to 8.3.4 and F.8.3.4.
#pragma once

#include <array>
#include <vector>

#include "host/hevc/coded_picture.h"
#include "host/picture_buffer.h"

namespace warpdec::hevc {

struct InterLayerReference {
  PictureRef picture;  // null for none
  bool in_set_0 = true;
};

class ReferenceLists {
 public:
  // Marks the buffer's pictures by the set in the current picture's first slice header. That picture must outlive this.
  ReferenceLists(PictureBuffer& buffer, const Picture& current, const SliceHeader& header, const Sps& sps,
                 const InterLayerReference& inter_layer);

  // Fills the slice's lists. A picture that they name and the buffer lacks is generated, as damaged if its order
  // count is above `lost_after`.
  void build(Slice& slice, int64_t lost_after);
  // Those that any list names, by ListEntry::reference.
  [[nodiscard]] const std::vector<PictureRef>& pictures() const { return named_; }

 private:
  enum Group { kBefore, kInterLayer0, kAfter, kLongTerm, kInterLayer1, kGroups };

  struct Member {
    int32_t poc;
    bool long_term;
    PictureRef picture;  // null where it is missing
  };

  [[nodiscard]] size_t place_in_list_0(size_t place_in_list_1) const;
  [[nodiscard]] PictureRef find(int32_t poc, int32_t mask) const;
  ListEntry name(Member& member, int64_t lost_after);

  PictureBuffer& buffer_;
  const Picture& current_;
  // Those that the current picture may use, in the order of list 0, which is that of the groups.
  std::vector<Member> members_;
  std::array<size_t, kGroups> sizes_{};
  std::vector<PictureRef> named_;
};

}  // namespace warpdec::hevc
