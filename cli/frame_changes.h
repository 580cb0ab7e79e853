// --size and --tone-map in `decode`.
#pragma once

#include <memory>

#include "cli/frame_sink.h"
#include "client/picture_size.h"
#include "client/tone_mapping.h"

namespace warpdec::cli {

struct FrameChanges {
  // What they make of a frame, for an output of so many bits. It has the new format and display, and no samples yet.
  // The sides that change are multiples of 2^log2_step.
  [[nodiscard]] HostFrame apply(const HostFrame& frame, int depth, int log2_step) const;

  PictureSize size;
  ToneMapping tone_map = ToneMapping::kOff;
};

// WARPDEC_CONVERT_TONE_MAP, where that leads from the one to the other.
uint32_t convert_flags(const HostFrame& from, const HostFrame& to);

// Passes the frames on with their own chroma format and depth, but changed.
std::unique_ptr<FrameSink> with_changes(const FrameChanges& changes, std::unique_ptr<FrameSink> sink);

}  // namespace warpdec::cli
