// A picture from its first slice until it enters the buffer.
#pragma once

#include <memory>
#include <vector>

#include "host/picture_buffer.h"
#include "host/vvc/layer_sequence.h"
#include "host/vvc/picture_assembler.h"
#include "host/vvc/picture_parser.h"
#include "host/vvc/reference_set.h"

namespace warpdec::vvc {

class OpenPicture {
 public:
  // `nal` is that of its first slice. `inter_layer` is as for ReferenceSet.
  OpenPicture(PictureBuffer& buffer, const NalHeader& nal, PictureHeader header, const SequencePosition& position,
              std::vector<PictureRef> inter_layer);

  [[nodiscard]] const std::shared_ptr<BufferedPicture>& picture() const { return picture_; }
  [[nodiscard]] const PictureHeader& header() const { return assembler_.picture().header; }
  [[nodiscard]] const SequencePosition& position() const { return position_; }
  [[nodiscard]] const ReferenceSet& references() const { return references_; }

  // Whether a slice with such a NAL unit header may belong to it.
  [[nodiscard]] bool matches(const NalHeader& nal) const;
  [[nodiscard]] bool has_room_for(const SliceHeader& slice) const { return assembler_.has_room_for(slice); }
  // If this throws, the picture is as if the slice had been lost.
  void add_slice(NalType type, SliceHeader slice, Rbsp nal, size_t data_offset, ParameterSets& sets);

  // Whether it is a RASL or RADL picture.
  [[nodiscard]] bool is_leading() const { return all_leading_; }
  // False where it depends on pictures from before the point where decoding began.
  [[nodiscard]] bool is_exact() const;

  // Gives the picture its Inspection.
  void inspect();
  // Marks the references, and makes the job. Nothing may be added after it.
  PictureDecode finish(const PictureJobs& jobs);

 private:
  NalType first_type_;
  SequencePosition position_;
  std::shared_ptr<BufferedPicture> picture_;
  PictureAssembler assembler_;
  ReferenceSet references_;
  bool all_leading_;
  bool has_rasl_slice_;
};

}  // namespace warpdec::vvc
