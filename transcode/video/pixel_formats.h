// Which of libavutil's pixel formats an encoder gets.
#pragma once

#include <string>
#include <vector>

#include "client/libav.h"

namespace warpdec::transcode {

// Those of the encoder's formats that warpdec_convert can write.
std::vector<AVPixelFormat> writable_formats(const AVCodec& encoder);

// The planar format with the frames' chroma format and at least their depth.
AVPixelFormat planar_format(const warpdec_format& format, const warpdec_display& display);

// What --pixel-format names, or none for no name. Throws Failure where the encoder cannot be given it.
AVPixelFormat check_pixel_format(const std::string& name, const AVCodec& encoder);

// The writable format that loses least of `source`.
AVPixelFormat nearest_format(const AVCodec& encoder, AVPixelFormat source);

// Whether the encoder takes libavutil's CUDA frames.
bool takes_cuda_frames(const AVCodec& encoder);

bool is_rgb(AVPixelFormat format);
// Whether RGB frames are to become YUV, which warpdec_convert does not do.
bool mixes_on_host(const warpdec_format& format, const warpdec_display& display, AVPixelFormat wanted);

}  // namespace warpdec::transcode
