// A codec's picture level: NAL units in, pictures out to the buffer. It runs on the caller's thread and reads only
// headers; slice data is left to the PictureJob.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "host/picture_buffer.h"
#include "host/stream_info.h"

namespace warpdec {

struct FrontEndOptions {
  int layer_set = -1;  // the output layer set, or -1 for the stream's default
  int view = 0;
  bool all_views = false;  // those after `view` too
  bool alpha = false;      // where the stream has it
  int max_temporal_id = 6;
  bool keyframes_only = false;
  bool inspect = false;  // pictures get an Inspection
  // Level 6.3. A larger picture is refused as unsupported when its parameter set is activated.
  int64_t max_luma_samples = 80'216'064;
};

class FrontEnd {
 public:
  virtual ~FrontEnd() = default;

  // One NAL unit with its emulation prevention bytes, valid during the call. After Error with kDamaged, which the
  // decoder counts, the next unit follows as usual. What comes before the first random-access point is no damage.
  virtual void read(std::span<const uint8_t> nal, const PacketTag& tag) = 0;
  // No more of the open picture, if there is one, will come: adds it to the buffer. If its frame has parts in
  // other layers, that waits for the last of them.
  virtual void finish_picture() = 0;
  // The same, and no picture of another layer will follow it either.
  virtual void finish_access_unit() = 0;
  // Forgets the open picture and waits for a random-access point, as at the start. Parameter sets stay.
  // The decoder clears the buffer.
  virtual void restart() = 0;
  // Empty until the first picture has begun.
  [[nodiscard]] virtual std::optional<StreamInfo> info() const = 0;
};

namespace vvc {
std::unique_ptr<FrontEnd> make_front_end(PictureBuffer& buffer, const FrontEndOptions& options);
}
namespace hevc {
std::unique_ptr<FrontEnd> make_front_end(PictureBuffer& buffer, const FrontEndOptions& options);
}

}  // namespace warpdec
