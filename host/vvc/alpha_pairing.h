// Gives each frame of a VVC stream the picture of its access unit that is its alpha.
#pragma once

#include <vector>

#include "bitstream/alpha_sei.h"
#include "host/picture_buffer.h"

namespace warpdec::vvc {

// A frame's parts must be known before its picture enters the buffer. So the pictures of an access unit wait here, from
// the one that is output until its alpha has come.
class AlphaPairing {
 public:
  explicit AlphaPairing(PictureBuffer& buffer) : buffer_(buffer) {}

  // The next picture that is added is the output layer's. `alpha` is null unless that layer's has already come.
  void expect(int alpha_layer, PictureRef alpha);
  // In the place of PictureBuffer::make_room and PictureBuffer::add.
  void add(PictureDecode work, bool output, const BufferLimits& limits);
  // Passes on what waits. Alpha that has not come is concealed.
  void end_access_unit();
  void restart();
  [[nodiscard]] bool is_waiting() const { return !waiting_.empty(); }

  AlphaMeaning meaning;

 private:
  struct Waiting {
    PictureDecode work;
    bool output;
    BufferLimits limits;
  };

  void pass_on(Waiting picture);

  PictureBuffer& buffer_;
  std::vector<Waiting> waiting_;
  int alpha_layer_ = -1;  // where none is expected
  PictureRef alpha_;
};

}  // namespace warpdec::vvc
