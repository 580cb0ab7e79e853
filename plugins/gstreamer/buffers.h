// The ways from a warpdec frame to a GstBuffer. They throw where the library or a mapping fails.
#pragma once

#include <gst/video/video.h>

#include "plugins/gstreamer/references.h"
#include "warpdec/convert.hpp"

namespace warpdec::gst {

// In these three, `info` has a format that is_native().

// Points into the frame. Only an element that reads GstVideoMeta can take it.
Ref<GstBuffer> lend(const Frame& frame, const GstVideoInfo& info);
void copy_into(GstBuffer* buffer, const Frame& frame, const GstVideoInfo& info);
// The samples go into `room`, which has the default strides, when they are first read. A dropped frame costs no copy.
Ref<GstBuffer> copy_when_read(Ref<GstBuffer> room, const Frame& frame, const GstVideoInfo& info);

// For any other format. With `on_device` the buffer is CUDA memory, which a kernel on the default stream fills.
void convert_into(GstBuffer* buffer, const Frame& frame, const GstVideoInfo& info, Converter& converter,
                  bool on_device);

}  // namespace warpdec::gst
