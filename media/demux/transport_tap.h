#pragma once

#include "media/demux/continuity.h"
#include "media/libav.h"

namespace warpdec {

// While it lives, it stands between an open transport stream and its bytes, and checks their continuity.
class TransportTap {
 public:
  explicit TransportTap(AVFormatContext& container);
  ~TransportTap() { container_.pb = source_; }
  TransportTap(const TransportTap&) = delete;
  TransportTap& operator=(const TransportTap&) = delete;

  [[nodiscard]] const ContinuityCheck& continuity() const { return continuity_; }

 private:
  static int read(void* tap, uint8_t* buffer, int size);
  static int64_t seek(void* tap, int64_t offset, int whence);

  AVFormatContext& container_;
  AVIOContext* source_;
  ContinuityCheck continuity_;
  libav::Owned<AVIOContext> io_;
};

}  // namespace warpdec
