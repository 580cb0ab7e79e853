// Fills a back end's frames with the samples of another decoder.
#pragma once

#include <functional>
#include <memory>

#include "base/foreign_picture.h"
#include "device/backend_factory.h"

namespace warpdec {

// The smallest that holds the picture in whole chroma samples.
FrameFormat format_to_hold(const ForeignPicture& picture);

// One thread at a time may use it.
class FrameImporter {
 public:
  virtual ~FrameImporter() = default;

  // The frame is of that format, and final on return. A picture on the device has been written on this importer's
  // stream.
  virtual void fill(const ForeignPicture& picture, Frame& frame) = 0;
  // Calls `action` with the importer's cudaStream_t, while the device's context is current. On the host it does
  // nothing.
  virtual void on_device(const std::function<void(void* stream)>& /*action*/) {}
  [[nodiscard]] virtual BackendCounters counters() const { return {}; }
};

std::unique_ptr<FrameImporter> make_importer(BackendKind kind, int device);

}  // namespace warpdec
