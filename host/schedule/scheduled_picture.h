// The steps of one picture. The scheduler says when each begins.
#pragma once

#include <atomic>
#include <exception>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "device/backend.h"
#include "host/picture.h"
#include "host/schedule/motion_stage.h"
#include "host/schedule/parse_stage.h"

namespace warpdec {

class Scheduler;

// What the pictures of one decoder share. It must outlive them.
struct PictureResources {
  ThreadPool& pool;
  Backend* backend;  // null for the host's work alone
  bool verify_hash;
  Recycler<PicturePacket> packets{};
  Recycler<StoredMotion> motions{};
};

struct PictureResult {
  FrameRef frame;
  std::string damage;  // the first fault of its slice data, or empty
  std::exception_ptr error;
  uint64_t packet_bytes = 0;
  bool hash_checked = false, hash_failed = false;
};

class ScheduledPicture final : private StageListener,
                               private MotionStage::Finisher,
                               private PictureListener,
                               private RowFeed {
 public:
  struct Reference {
    std::shared_ptr<ScheduledPicture> picture;
    bool collocated;
  };

  // `references` are in the order of PictureParameters::references.
  ScheduledPicture(PictureResources& resources, const Picture& picture, std::unique_ptr<PictureJob> job,
                   std::vector<Reference> references, bool keeps_motion);

  // No later picture will name it. Half the pictures of a random-access stream are never collocated, and the look-ahead
  // mostly tells so before their motion is stored and refined. Call it on the thread that makes the pictures.
  void end_reference() noexcept;

  // It is the caller's to read once the scheduler has given the picture back.
  PictureResult result;

 private:
  friend class Scheduler;

  // Runs one method on the pool.
  class StepTask final : public Task {
   public:
    using Method = void (ScheduledPicture::*)() noexcept;
    StepTask(ScheduledPicture& picture, Method method)
        : Task(picture.resources_.pool), picture_(picture), method_(method) {}

   private:
    void run(int /*worker*/) noexcept override { (picture_.*method_)(); }

    ScheduledPicture& picture_;
    Method method_;
  };

  // The scheduler calls these, under its lock.
  void begin(Step step, Facts facts) noexcept;
  void stop() noexcept { stopped = true; }
  // No step is under way, and none will begin.
  void end() noexcept;
  // Lets go of all but the result, once no step needs it.
  void release() noexcept;

  void report(Facts facts) noexcept override;
  void fail(std::exception_ptr error) noexcept override;
  void finish_packet(PicturePacket& packet) override;
  void submit() noexcept;
  void row_refined(int row, const PictureView& picture, const DmvrOffset* offsets) override;
  void motion_refined(std::span<const DmvrOffset> offsets) override;
  void picture_done(std::exception_ptr error) override;
  void check() noexcept;
  bool passes_trial();

  PictureResources& resources_;
  const FrameFormat format_;
  const std::optional<PictureHash> hash_;
  const std::shared_ptr<Inspection> inspection_;
  const JobOutline outline_;
  const bool is_key_;
  const bool is_in_doubt_;  // its headers show a fault, which is reason enough for a wrong hash
  std::unique_ptr<PictureJob> job_;
  std::vector<std::shared_ptr<ScheduledPicture>> references_;  // until it is submitted
  // A picture that has been submitted needs only its references' motion, and must not hold on to their frames.
  std::vector<std::shared_ptr<KeptMotion>> collocated_;
  std::shared_ptr<KeptMotion> motion_;  // null where no later picture can ask for it, or it has none
  bool is_collocated_ = false;          // of some later picture
  bool awaits_dmvr_;
  std::optional<ParseStage> parse_;
  std::optional<MotionStage> derivation_;
  StepTask submit_{*this, &ScheduledPicture::submit}, check_{*this, &ScheduledPicture::check};
  Facts packet_facts_ = 0;  // go out with kDerived
  Facts facts_at_submit_ = 0;
  PacketChange second_way_ = nullptr;  // until it is tried
  std::atomic<bool> failed_ = false;

  // The scheduler's, under its lock.
  Scheduler* scheduler_ = nullptr;
  uint64_t priority_ = 0;
  Facts facts_ = 0;
  Facts promised_ = 0;  // those with which the steps that have begun will end
  bool has_ended_ = false;
};

}  // namespace warpdec
