// All work on one picture, cut into the steps of its CTU rows. It knows nothing of threads.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "base/list.h"
#include "device/backend.h"
#include "device/cpu/last_filters.h"
#include "device/cpu/look_ahead.h"
#include "device/cpu/schedule.h"
#include "device/cpu/window.h"

namespace warpdec::cpu {

// One thread's memory.
struct Workspace {
  // NOLINTNEXTLINE(modernize-use-equals-default): this keeps make_unique from zeroing, and so touching, all of it.
  Workspace() {}

  LookAhead look_ahead;
  FilterWorkspace filters;
};

// Serves one picture after another, and keeps its memory.
class PicturePipeline {
 public:
  // The packet and frames of `work` must stay until the last step is done.
  void prepare(const PictureWork& work);

  [[nodiscard]] const Schedule& schedule() const { return schedule_; }
  // How many luma rows of the frame are final once `row` is done.
  [[nodiscard]] int final_rows(int row) const;

  // Comes first for each row, once its packets are complete and the row above has had this call.
  const PictureView& open_row(int row);
  // Comes before the first step that a thread runs of a row, and again whenever it takes the row up.
  void enter_row(int row, int step, Workspace& workspace) const;
  // A row's steps run in order, on one window, as Schedule::needs_above allows.
  void run_step(int row, int step, const Planes& window, Workspace& workspace);

 private:
  void announce(int row, int step, LookAhead& look_ahead) const;
  void reconstruct(int row, Columns columns, const Planes& window, PrefetchQueue& prefetches);
  void deblock(int row, Columns columns, const Planes& window, PrefetchQueue& prefetches) const;

  struct Row {
    PictureView picture;  // holds this row and those above
    LastFilterUse filters;
  };

  const PicturePacket* packet_ = nullptr;
  PictureListener* listener_ = nullptr;
  RowFeed* feed_ = nullptr;
  std::vector<Row> rows_;
  Planes frame_{};
  std::array<Planes, kMaxReferences> references_{};
  Schedule schedule_;
  List<DmvrOffset> offsets_;
  HandedRows unfiltered_, deblocked_;
};

}  // namespace warpdec::cpu
