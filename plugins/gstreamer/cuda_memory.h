// GStreamer's CUDA memory. Its library and the driver are loaded at the first use, so the plug-in works without them.
#pragma once

#include <gst/gst.h>

#include <memory>

#include "plugins/gstreamer/references.h"

namespace warpdec::gst {

inline constexpr const char* kCudaFeature = "memory:CUDAMemory";
inline constexpr int kMapCuda = GST_MAP_FLAG_LAST << 1;  // GST_MAP_CUDA

// A card's primary context, in which warpdec works. The CUDA elements follow the context of the buffers that they get.
class CudaContext {
 public:
  // Null where CUDA memory cannot be had.
  static std::unique_ptr<CudaContext> open(int card);
  explicit CudaContext(Ref<GstObject> wrapped) : wrapped_(std::move(wrapped)) {}

  [[nodiscard]] Ref<GstBufferPool> make_pool() const;
  // Waits for the default stream, as those of the elements do not. Throws if that fails.
  void synchronize() const;

 private:
  Ref<GstObject> wrapped_;
};

}  // namespace warpdec::gst
