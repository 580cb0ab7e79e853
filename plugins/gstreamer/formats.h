// What warpdec says of a frame, in GStreamer's terms.
#pragma once

#include <gst/video/video.h>

#include <vector>

#include "warpdec/warpdec.h"

namespace warpdec::gst {

// The raw formats that can hold the frame without loss, the nearest first.
std::vector<GstVideoFormat> formats_for(const warpdec_frame& frame);
// The one that the CUDA elements take, or GST_VIDEO_FORMAT_UNKNOWN.
GstVideoFormat cuda_format_for(const warpdec_frame& frame);
// Whether the frame's planes are in that format as they are.
bool is_native(const warpdec_frame& frame, GstVideoFormat format);

// Fills in the state and its caps. What the stream leaves unspecified stays as the input's caps have it.
void describe(const warpdec_frame& frame, warpdec_ratio frame_rate, GstVideoCodecState& state);
// Adds captions and the timecode, unless a parser has put them on the `input`, from which they are copied.
void add_messages(const warpdec_frame& frame, const GstVideoInfo& info, GstBuffer* input, GstBuffer* output);

}  // namespace warpdec::gst
