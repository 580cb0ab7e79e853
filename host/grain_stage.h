// A decoder's film grain: which message holds for a picture, and the last step before its frame goes out.
#pragma once

#include <memory>
#include <span>

#include "bitstream/film_grain_sei.h"
#include "device/backend_grain.h"
#include "host/decoder.h"

namespace warpdec {

class GrainStage {
 public:
  // The options must outlive it.
  explicit GrainStage(const DecoderOptions& options) : options_(options), messages_(options.codec) {}

  // Takes each NAL unit before the front end does, and puts a slice's grain into its tag.
  void read(std::span<const uint8_t> nal, PacketTag& tag) { tag.grain = messages_.read(nal); }
  void restart() { messages_.restart(); }
  // Whether the stream has grain that was not asked for.
  [[nodiscard]] bool leaves_out() const { return messages_.has_seen_grain() && !options_.film_grain; }

  // Replaces the samples with a grainy copy, where that is asked for. A frame whose message is damaged stays clean and
  // is flagged, and the fault is returned; else null. Throws Error(kUnsupported) for a model that we do not apply.
  const char* add_to(DecodedFrame& frame) const;
  void count_into(BackendCounters& counters) const;

 private:
  const DecoderOptions& options_;
  FilmGrainTracker messages_;
};

}  // namespace warpdec
