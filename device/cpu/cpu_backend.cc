// A task runs the steps of one band for as long as it can: a row of CTUs, or as many rows of small CTUs as are as high.
// When it needs more of its packet, of a reference or of the band above, it ends, and that one's Progress posts it
// again.
#include "device/cpu/cpu_backend.h"

#include <algorithm>
#include <atomic>
#include <deque>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include "base/recycler.h"
#include "device/backend_schedule.h"
#include "device/cpu/frame_copy_simd.h"
#include "device/cpu/instruction_set.h"
#include "device/cpu/picture_pipeline.h"
#include "device/host_frame_pool.h"
#include "kernels/inter/reach.h"

namespace warpdec::cpu {
namespace {

constexpr int kLog2BandHeight = 7;
constexpr int kMostBandRows = 8;
// A band that has caught up with the one above lets it get this far ahead, or they would take turns at every step.
constexpr int kHeadStart = 2;

HostFrame& host_frame(const FrameRef& frame) { return static_cast<HostFrame&>(*frame); }

// What the pictures of one decoder share.
struct Workshop {
  explicit Workshop(ThreadPool& threads) : pool(threads), workspaces(threads.size()) {}

  ThreadPool& pool;
  std::vector<std::unique_ptr<Workspace>> workspaces;  // by worker
  WindowPool windows;
};

// One picture on its way. It is recycled.
class Job {
 public:
  // `self` is the loan of this job, which it gives back when the picture is done.
  void start(Workshop& workshop, PictureWork work, Recycler<Job>::Loan self) {
    workshop_ = &workshop;
    HostFrame& frame = host_frame(work.target);
    const int rows = work.packet->parameters.ctu_rows;
    const int band_rows = 1 << (kLog2BandHeight - work.packet->parameters.log2_ctu_size);
    const int bands = (rows + band_rows - 1) / band_rows;
    const int backers =
        workshop.pool.size() > 1 ? std::min(workshop.pool.idle_workers() + 1, frame.unbacked_parts()) : 0;
    pipeline_.prepare(work);
    while (std::ssize(bands_) < bands) bands_.emplace_back(*this, static_cast<int>(bands_.size()));
    while (std::ssize(backers_) < backers) backers_.emplace_back(*this);

    const uint32_t references = work.packet->parameters.reference_count;
    for (uint32_t i = 0; i < references; ++i) reference_rows_[i] = &host_frame(work.references[i]).final_rows;
    derived_ = work.rows != nullptr ? &work.rows->derived : nullptr;
    inputs_[kOwnMotion] = {&derived_, 1};
    inputs_[kReferenceSamples] = {reference_rows_.data(), references};
    for (int i = 0; i < bands; ++i)
      bands_[i].restart(i * band_rows, std::min((i + 1) * band_rows, rows), work.priority + 1 + i);
    frame.final_rows.restart();
    next_part_.store(0, std::memory_order_relaxed);
    tasks_left_.store(bands + backers, std::memory_order_relaxed);
    work_ = std::move(work);
    self_ = std::move(self);
    for (int i = 0; i < backers; ++i) backers_[i].post(work_.priority);
    bands_[0].post(work_.priority + 1);
  }

 private:
  struct alignas(64) Band final : Task {
    Band(Job& owner, int place) : Task(owner.workshop_->pool), job(owner), index(place) {}
    void run(int worker) noexcept override { job.run_band(*this, worker); }
    bool is_ready() noexcept override { return started || job.may_start(*this); }
    void restart(int top_row, int end_row, uint64_t urgency) {
      first_row = top_row;
      rows = end_row - top_row;
      set_priority(priority = urgency);
      steps_done.restart();
      next_step = 0;
      picture = nullptr;
      reach.reset();
      started = false;
    }

    Job& job;
    const int index;
    int first_row = 0, rows = 0;
    uint64_t priority = 0;
    int next_step = 0;  // of its first row; each other is one behind the row above
    bool started = false;
    const PictureView* picture = nullptr;  // once it is open
    std::optional<ReferenceRows> reach;
    std::array<Window*, kMostBandRows> windows{};  // a band that has started without them only counts its steps
    alignas(64) Progress steps_done;               // of its last row
  };

  // Gets a new frame its pages. Left to the rows, each fault would hold up those below.
  struct Backer final : Task {
    explicit Backer(Job& owner) : Task(owner.workshop_->pool), job(owner) {}
    void run(int /*worker*/) noexcept override {
      const HostFrame& frame = host_frame(job.work_.target);
      for (int part = job.next_part_++; part < frame.unbacked_parts(); part = job.next_part_++) frame.back_part(part);
      job.finish_task();
    }

    Job& job;
  };

  void run_band(Band& band, int worker) {
    if (!band.started) {
      if (!may_start(band)) return;
      start_band(band, worker);
    }
    static_assert(kStepsBehindRowAbove == 1);
    const int steps = pipeline_.schedule().steps();
    const int last = band.rows - 1;
    Workspace* workspace = band.windows[last] != nullptr ? workspace_of(worker) : nullptr;
    if (workspace != nullptr) pipeline_.enter_row(band.first_row, band.next_step, *workspace);
    while (band.next_step < steps + last) {
      if (band.index > 0 && !is_behind(band, bands_[band.index - 1].steps_done)) return;
      for (int i = std::max(band.next_step - steps + 1, 0); i <= std::min(band.next_step, last); ++i) {
        if (workspace == nullptr) break;
        pipeline_.run_step(band.first_row + i, band.next_step - i, band.windows[i]->planes(), *workspace);
      }
      const int done = ++band.next_step - last;
      if (done > 0 && done < steps) band.steps_done.publish_lazily(done);
    }
    finish_streaming();
    ThreadPool::expect_end_of_task();
    band.steps_done.publish(Progress::kComplete);
    for (Window*& window : band.windows) {
      if (window != nullptr) workshop_->windows.give_back(*std::exchange(window, nullptr), worker);
    }
    host_frame(work_.target).final_rows.publish(pipeline_.final_rows(band.first_row + last));
    finish_task();
  }

  // If not, the band is posted again.
  bool may_start(Band& band) {
    const int bottom = (band.first_row + band.rows) << work_.packet->parameters.log2_ctu_size;
    return may_run_row(RowStage::kReconstruction, inputs_, bottom, band, [&](size_t i) { return reach_of(band)[i]; });
  }

  void start_band(Band& band, int worker) {
    const PictureParameters& parameters = work_.packet->parameters;
    band.started = true;
    if (open(band)) {
      guard([&] {
        for (int i = 0; i < band.rows; ++i) {
          band.windows[i] =
              &workshop_->windows.take(worker, parameters, band.first_row + i, pipeline_.schedule().live_ctus());
        }
      });
    }
    // The band below has nothing to do until this one is ahead.
    if (band.first_row + band.rows < parameters.ctu_rows) {
      Band& below = bands_[band.index + 1];
      if (band.steps_done.await(pipeline_.schedule().needs_above(kHeadStart), below)) below.post(below.priority);
    }
  }

  // Returns false where the band's packets will never come.
  bool open(Band& band) {
    if (work_.rows != nullptr && work_.rows->stopped) return false;
    if (band.picture != nullptr) return true;
    for (int i = 0; i < band.rows; ++i) band.picture = &pipeline_.open_row(band.first_row + i);
    return true;
  }

  const ReferenceRows& reach_of(Band& band) {
    if (band.reach) return *band.reach;
    ReferenceRows& reach = band.reach.emplace();
    if (!open(band)) return reach;
    const int columns = work_.packet->parameters.ctu_columns;
    for (const Ctu& ctu : std::span(band.picture->ctus.data + band.first_row * columns, band.rows * columns)) {
      add_reference_rows(*band.picture, ctu.inter, reach);
    }
    return reach;
  }

  // If not, the band is posted again when the one above has advanced.
  bool is_behind(Band& band, Progress& above) const {
    const Schedule& schedule = pipeline_.schedule();
    if (above.has(schedule.needs_above(band.next_step))) return true;
    finish_streaming();  // another thread may take the band up
    return above.await(schedule.needs_above(band.next_step + kHeadStart), band);
  }

  Workspace* workspace_of(int worker) {
    std::unique_ptr<Workspace>& workspace = workshop_->workspaces[worker];
    if (!workspace) guard([&] { workspace = std::make_unique<Workspace>(); });
    return workspace.get();
  }

  // Without memory the picture fails, but its rows still go through their steps, so that nothing waits for ever.
  template <typename Allocate>
  void guard(Allocate allocate) {
    try {
      allocate();
    } catch (const std::bad_alloc&) {
      if (!failed_.exchange(true)) error_ = std::current_exception();
    }
  }

  void finish_task() {
    if (--tasks_left_ > 0) return;
    PictureListener* listener = work_.listener;
    const std::exception_ptr error = std::exchange(error_, nullptr);
    failed_ = false;
    work_ = {};
    std::exchange(self_, nullptr).reset();
    listener->picture_done(error);
  }

  Workshop* workshop_ = nullptr;
  Recycler<Job>::Loan self_;
  PictureWork work_;
  PicturePipeline pipeline_;
  Progress* derived_ = nullptr;
  std::array<Progress*, kMaxReferences> reference_rows_{};
  RowInputs inputs_;
  std::deque<Band> bands_;
  std::deque<Backer> backers_;
  alignas(64) std::atomic<int> tasks_left_ = 0;
  std::atomic<int> next_part_ = 0;  // of a new frame
  std::atomic<bool> failed_ = false;
  std::exception_ptr error_;
};

class CpuBackend final : public Backend {
 public:
  CpuBackend(ThreadPool& pool, const FrameAllocator& allocator) : frames_(allocator), workshop_(pool) {}

  [[nodiscard]] bool needs_wavefront_plan() const override { return false; }
  [[nodiscard]] bool takes_rows() const override { return true; }
  FrameRef allocate_frame(const FrameFormat& format) override { return frames_.allocate(format); }
  [[nodiscard]] BackendCounters counters() const override { return {}; }

  void submit(PictureWork work) override {
    Recycler<Job>::Loan loan = jobs_.borrow();
    Job& job = *loan;
    job.start(workshop_, std::move(work), std::move(loan));
  }

 private:
  HostFramePool frames_;
  Workshop workshop_;
  Recycler<Job> jobs_;
};

}  // namespace
}  // namespace warpdec::cpu

namespace warpdec {

std::shared_ptr<Backend> make_cpu_backend(ThreadPool& pool, const FrameAllocator& allocator) {
  choose_instruction_set();
  return std::make_shared<cpu::CpuBackend>(pool, allocator);
}

}  // namespace warpdec
