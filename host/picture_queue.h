// Holds a decoder's pictures between its picture buffer and its caller: those that lie dormant, those with the
// scheduler, and those that wait for output. They come back from the scheduler in decoding order, which lets damage
// follow the references.
#pragma once

#include <deque>
#include <exception>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/decoder.h"
#include "host/hash_watch.h"
#include "host/picture_buffer.h"
#include "host/schedule/scheduler.h"

namespace warpdec {

// It belongs to the thread that calls the decoder, and must outlive the pictures that it was given.
class PictureQueue final : public PictureSink {
 public:
  struct Status {
    bool has_room;             // for another picture in the look-ahead
    bool has_output;           // a frame is queued, ready or not
    bool idle;                 // every picture that was started has retired
    std::exception_ptr error;  // of the first picture that failed; nothing retires well after it
    uint64_t retired;          // for wait()
  };

  explicit PictureQueue(const DecoderOptions& options);

  // A picture that is tagged `discard` lies dormant until one that is wanted depends on it.
  void decode(PictureDecode work) override;
  void output(PictureRef picture) override;
  void end_reference(const Picture& picture) override;
  // Wakes the picture if it is dormant, and queues it for output whatever its tag says.
  void demand(PictureRef picture);
  // Empties the output queue. Decoding goes on.
  void withdraw() { output_.clear(); }

  [[nodiscard]] Status status();
  // Until a picture has retired since that status was taken, or can.
  void wait(const Status& since);
  // The first frame of the output queue, if it is ready.
  std::optional<DecodedFrame> take_frame();
  // Those found since the last call, in decoding order.
  std::vector<std::string> take_faults();
  // Drops all pictures, and waits for the work that cannot be stopped.
  void cancel();
  // Only the counts of pictures, hashes and packet bytes are set.
  [[nodiscard]] DecoderCounters counters() const { return counters_; }

 private:
  using StateRef = std::shared_ptr<PictureState>;

  void activate(const StateRef& picture);
  void queue_frame(PictureRef picture);
  [[nodiscard]] size_t ready_frames(size_t most) const;
  void retire_until_a_frame_is_ready();
  void retire(PictureState& picture);

  const bool headers_only_;
  const uint64_t memory_budget_;
  PictureResources resources_;  // before all that holds pictures
  HashWatch hashes_;
  uint64_t next_sequence_ = 0, retired_ = 0;
  std::deque<StateRef> active_;  // as in the scheduler
  std::deque<PictureRef> output_;
  std::vector<std::string> faults_;
  std::exception_ptr error_;
  DecoderCounters counters_;
  Scheduler scheduler_;
};

}  // namespace warpdec
