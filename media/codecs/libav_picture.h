// What libavcodec gives, in our terms.
#pragma once

#include <memory>
#include <string>

#include "api/internal.h"
#include "media/libav.h"

namespace warpdec {

struct LibavPicture {
  libav::Owned<AVFrame> frame;  // not yet cropped
  AVPixelFormat format;         // as it is coded, where the frame's own is a device's
};

// As people call it: "H.264".
std::string title_of(AVCodecID codec);

// These throw Error(kUnsupported) for a pixel format that a frame of ours cannot hold.
warpdec_format format_of(const LibavPicture& picture);
ForeignPicture samples_of(const LibavPicture& picture);
// All that the context and the picture tell. `reorder_depth` is negative where the stream does not state it.
warpdec_stream_info describe_picture(const AVCodecContext& context, const LibavPicture& picture);

warpdec_display display_of(const LibavPicture& picture);
// As the message that would carry them in HEVC. Null where there are none.
std::shared_ptr<SeiMessages> captions_of(const LibavPicture& picture);

}  // namespace warpdec
