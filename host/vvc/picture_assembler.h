// Gathers the slices of one picture into a CodedPicture.
#pragma once

#include <memory>
#include <vector>

#include "bitstream/vvc/parameter_sets.h"
#include "host/vvc/coded_picture.h"

namespace warpdec::vvc {

class PictureAssembler {
 public:
  PictureAssembler(PictureHeader header, int32_t poc);

  [[nodiscard]] CodedPicture& picture() { return *coded_; }
  [[nodiscard]] const CodedPicture& picture() const { return *coded_; }
  [[nodiscard]] std::shared_ptr<const CodedPicture> share() const { return coded_; }
  [[nodiscard]] bool is_complete() const { return ctus_left_ == 0; }
  // Whether the slice can come next. If not, it is a repeat, or belongs to a picture whose header is lost.
  [[nodiscard]] bool has_room_for(const SliceHeader& header) const;

  // Completes a slice but for its references. Its data start at `data_offset` of `nal`.
  CodedSlice prepare(SliceHeader header, Rbsp nal, size_t data_offset, ParameterSets& sets);
  void add(CodedSlice slice);

 private:
  SliceAlf attach_alf(const AlfSelection& selection, ParameterSets& sets);
  uint8_t index_of_alf(int id, ParameterSets& sets);

  std::shared_ptr<CodedPicture> coded_;
  std::vector<bool> covered_;  // by CTU address
  size_t ctus_left_;
};

}  // namespace warpdec::vvc
