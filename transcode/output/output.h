// The kinds of place that encoded streams go to.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "client/libav.h"
#include "transcode/notes.h"
#include "transcode/output/destination.h"

namespace warpdec::transcode {

struct OutputStream {
  Owned<AVCodecParameters> parameters;
  AVRational time_base{};
  int64_t most_bit_rate = 0;  // or 0 where it is not known
  int disposition = 0;
  const AVDictionary* tags = nullptr;
};

// What one output holds. All that it points to outlives the output.
struct Contents {
  std::vector<const OutputStream*> streams;  // the videos first
  const AVDictionary* tags = nullptr;
  std::span<AVChapter* const> chapters;
  double key_seconds = 0;  // from one key frame to the next
  bool is_live = false;
};

class Output {
 public:
  virtual ~Output() = default;

  // The packet's `time_base` is set.
  virtual void write(size_t stream, const AVPacket& packet) = 0;
  virtual void commit(const Outcome& outcome) = 0;
};

// The destination and the recipe must outlive these.
// One file, which has no name until it is committed.
std::unique_ptr<Output> make_file_output(const Destination& destination, const Recipe& recipe,
                                         const Contents& contents);
// HLS or DASH: a folder of segments, and last the master playlist. That of a live one comes with the first segments.
std::unique_ptr<Output> make_segmented_output(const Destination& destination, const Recipe& recipe,
                                              const Contents& contents);
// A stream to an address. It connects again when the connection breaks, for as long as --reconnect says.
std::unique_ptr<Output> make_network_output(const Recipe& recipe, const Contents& contents, Notes& notes);

}  // namespace warpdec::transcode
