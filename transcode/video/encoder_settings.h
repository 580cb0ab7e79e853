// Our defaults for an encoder: constant quality under a cap, and key frames only where they are asked for.
#pragma once

#include "client/libav.h"
#include "transcode/video/encoder_options.h"

namespace warpdec::transcode {

struct EncoderAims {
  int64_t cap = 0;       // the size's own, in bits a second, or 0
  double share = 1;      // its part of a rate that is stated for the ladder's largest
  int key_frames = 0;    // from one to the next
  bool hurries = false;  // it must keep up with a feed, and hold no frame back
};

// Sets the defaults, then the user's options. The encoder has its size and rate already.
void configure(AVCodecContext& encoder, const EncoderAims& aims, const EncoderOptions& options);

// The part of a larger picture's bit rate that one needs with this part of its pixels. Need grows more slowly.
double share_of_rate(double share_of_pixels);

// Whether it is known to write the same headers each time that it is opened, so that its streams can be joined.
bool can_encode_in_pieces(const AVCodec& encoder);

}  // namespace warpdec::transcode
