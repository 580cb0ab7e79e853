// Takes pictures through parsing, motion derivation, the back end and the hash check, and queues them for output.
//
// Pictures parse side by side. Motion waits for that of the collocated pictures. Pictures go to the back end in
// decoding order, and only then get a frame. They retire in that order too, which lets damage follow the references.
#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "base/recycler.h"
#include "host/decoder.h"
#include "host/hash_watch.h"
#include "host/picture_buffer.h"

namespace warpdec {

// Its public methods belong to the thread that calls the decoder. It must outlive the pictures that it was given.
class Scheduler final : public PictureSink {
 public:
  struct Status {
    bool has_room;             // for another picture in the look-ahead
    bool has_output;           // a frame is queued, ready or not
    bool idle;                 // every picture that was started has retired
    std::exception_ptr error;  // of the first picture that failed; nothing retires well after it
    uint64_t events;           // for wait()
  };

  explicit Scheduler(const DecoderOptions& options);
  ~Scheduler() override;
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;

  // A picture that is tagged `discard` lies dormant until one that is wanted depends on it.
  void decode(PictureDecode work) override;
  void output(PictureRef picture) override;
  // Wakes the picture if it is dormant, and queues it for output whatever its tag says.
  void demand(PictureRef picture);
  // Empties the output queue. Decoding goes on.
  void withdraw();

  [[nodiscard]] Status status() const;
  // Until a picture has retired since that status was taken.
  void wait(const Status& since);
  // The first frame of the output queue, if it is ready.
  std::optional<DecodedFrame> take_frame();
  // Those found since the last call, in decoding order.
  std::vector<std::string> take_faults();
  // Drops all pictures, and waits for the work that cannot be stopped.
  void cancel();
  // Only the counts of pictures, hashes and packet bytes are set.
  [[nodiscard]] DecoderCounters counters() const;

 private:
  friend struct PictureState;
  using StateRef = std::shared_ptr<PictureState>;
  using Step = void (Scheduler::*)(PictureState&);

  // These run on the pool, without the lock.
  void parse(PictureState& picture);
  void derive_motion(PictureState& picture);
  void submit(PictureState& picture);
  void check(PictureState& picture);
  template <Step kStep>
  void run(PictureState& picture);

  // The back end's calls. They allocate nothing, as it could not take an exception.
  void motion_refined(PictureState& picture, std::span<const DmvrOffset> offsets);
  void picture_done(PictureState& picture, std::exception_ptr error);

  // These need the lock.
  void activate(const StateRef& picture);
  void advance();
  void start_next_step(PictureState& picture, bool may_submit);
  template <Step kStep>
  void start(PictureState& picture, uint64_t priority);
  void note_fault(PictureState& picture);
  void retire_finished();
  [[nodiscard]] bool consumer_lags() const;

  ThreadPool& pool_;
  Backend* backend_;
  bool headers_only_, verify_hash_;
  uint64_t memory_budget_;
  int max_in_backend_;  // each of them holds a frame
  Recycler<PicturePacket> packets_;
  Recycler<StoredMotion> motions_;
  HashWatch hashes_;
  uint64_t next_sequence_ = 0;

  mutable std::mutex mutex_;
  std::condition_variable retired_;
  size_t window_;                // pictures that may be past parsing and not yet retired
  std::deque<StateRef> active_;  // each after its references
  std::deque<PictureRef> output_;
  std::vector<std::string> faults_;
  std::exception_ptr error_;
  DecoderCounters counters_;
  uint64_t events_ = 0;
  int in_backend_ = 0;
  bool cancelling_ = false;
};

}  // namespace warpdec
