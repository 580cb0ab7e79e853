#pragma once

#include <cstddef>
#include <span>

#include "device/backend.h"
#include "device/cuda/layout.h"
#include "device/cuda/memory_pool.h"
#include "device/cuda/unpack.h"
#include "kernels/gpu/batch.h"

namespace warpdec::WD_GPU {

// A picture in pinned memory, with its blocks sorted. The device reads it, and may do so more than once.
class StagedPicture {
 public:
  // The packet and the frames must last as long as this is used.
  StagedPicture(const PictureWork& work, MemoryPool& pool);

  [[nodiscard]] const FrameFormat& format() const { return launch_.picture.format; }
  [[nodiscard]] bool wide() const { return launch_.picture.wide; }
  // Most of it comes from the wavefront, which takes long and leaves the card nearly idle.
  [[nodiscard]] bool is_intra() const { return intra_; }
  [[nodiscard]] size_t upload_bytes() const { return upload_bytes_; }
  // Valid once DMVR has run.
  [[nodiscard]] std::span<const DmvrOffset> offsets() const {
    return {launch_.picture.host_offsets, launch_.parameters->dmvr_offsets};
  }

  // Takes the device memory that the picture needs beside its frames, until this is destroyed.
  void place(MemoryPool& pool);
  // These need it placed.
  [[nodiscard]] const PictureLaunch& launch() const { return launch_; }
  // An upload of more than `direct_bytes` is queued here for the copy engine, which occupies no multiprocessor.
  [[nodiscard]] Unpacking begin_upload(size_t direct_bytes, cudaStream_t stream) const;

 private:
  void note_stages();
  void lay_out(Layout& layout);

  const PicturePacket& packet_;
  const Planes target_;
  PictureLaunch launch_{};
  Lease pinned_, workspace_;
  size_t upload_bytes_ = 0;
  bool intra_ = false;
};

}  // namespace warpdec::WD_GPU
