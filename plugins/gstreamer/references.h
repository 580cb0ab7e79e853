// Owners of one reference to GStreamer's objects.
#pragma once

#include <gst/video/video.h>

#include <memory>

namespace warpdec::gst {

struct Unref {
  void operator()(GstBuffer* buffer) const { gst_buffer_unref(buffer); }
  void operator()(GstCaps* caps) const { gst_caps_unref(caps); }
  void operator()(GstQuery* query) const { gst_query_unref(query); }
  void operator()(GstObject* object) const { gst_object_unref(object); }
  void operator()(GstBufferPool* pool) const { gst_object_unref(pool); }
  void operator()(GstVideoCodecFrame* frame) const { gst_video_codec_frame_unref(frame); }
  void operator()(GstVideoCodecState* state) const { gst_video_codec_state_unref(state); }
};

template <typename Object>
using Ref = std::unique_ptr<Object, Unref>;

}  // namespace warpdec::gst
