// Completes a picture's packet, row by row: gathers what was parsed, derives motion, and conceals what is lost.
#pragma once

#include <array>
#include <vector>

#include "base/progress.h"
#include "host/schedule/parse_stage.h"

namespace warpdec {

// The motion that a picture keeps for later ones.
struct KeptMotion {
  Recycler<StoredMotion>::Loan cells;  // null where it has none; set before any row is published
  Progress final_rows;                 // in luma rows
  std::atomic<bool> failed = false;    // set before `final_rows` says that all is there, where it is not
  std::atomic<bool> unwanted = false;  // no picture reads it, and none will; so work on it may stop at any time
};

class MotionStage final : private Task {
 public:
  struct Connections {
    Recycler<StoredMotion>& memory;
    KeptMotion* own;                                     // null where no later picture can ask for it
    std::array<KeptMotion*, kMaxReferences> collocated;  // by reference, or null
    Progress& derived;
    bool awaits_dmvr;  // else a row's motion is final as it is derived
  };

  // Hears of the complete packet, before its last row is published. What it throws fails the picture.
  class Finisher {
   public:
    virtual void finish_packet(PicturePacket& packet) = 0;

   protected:
    ~Finisher() = default;
  };

  MotionStage(const StageSetting& setting, ParseStage& parse, const Connections& connections, Finisher& finisher);

  // It may report kHasFirstRow, and ends by reporting kDerived.
  using Task::post;

  // From kHasFirstRow or kDerived on, unless the picture has stopped.
  Recycler<PicturePacket>::Loan packet;

 private:
  void run(int worker) noexcept override;
  bool derive_rows();
  bool await_row(int bottom);
  void begin();
  void derive_row();
  void join(const CtuRun& run);

  const StageSetting setting_;
  ParseStage& parse_;
  const Connections connections_;
  Finisher& finisher_;
  Progress* const parsed_;
  std::array<Progress*, kMaxReferences> collocated_rows_{};
  std::array<const StoredMotion*, kMaxReferences> collocated_{};
  size_t references_ = 0;  // up to the last that is collocated
  std::vector<CtuRun> runs_;
  bool in_place_ = false, first_row_reported_ = false;
  int row_ = 0;
};

}  // namespace warpdec
