// A task runs the steps of one CTU row for as long as it can. When it needs more of its packet, of a reference or of
// the row above, it ends, and that one's Progress posts it again.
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

// A row that has caught up with the one above lets it get this far ahead, or they would take turns at every step.
constexpr int kHeadStart = 3;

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
    const int backers =
        workshop.pool.size() > 1 ? std::min(workshop.pool.idle_workers() + 1, frame.unbacked_parts()) : 0;
    pipeline_.prepare(work);
    while (std::ssize(rows_) < rows) rows_.emplace_back(*this, static_cast<int>(rows_.size()));
    while (std::ssize(backers_) < backers) backers_.emplace_back(*this);

    const uint32_t references = work.packet->parameters.reference_count;
    for (uint32_t i = 0; i < references; ++i) reference_rows_[i] = &host_frame(work.references[i]).final_rows;
    derived_ = work.rows != nullptr ? &work.rows->derived : nullptr;
    inputs_[kOwnMotion] = {&derived_, 1};
    inputs_[kReferenceSamples] = {reference_rows_.data(), references};
    for (int i = 0; i < rows; ++i) rows_[i].restart(work.priority + 1 + i);
    frame.final_rows.restart();
    next_part_.store(0, std::memory_order_relaxed);
    tasks_left_.store(rows + backers, std::memory_order_relaxed);
    work_ = std::move(work);
    self_ = std::move(self);
    for (int i = 0; i < backers; ++i) backers_[i].post(work_.priority);
    rows_[0].post(work_.priority + 1);
  }

 private:
  struct alignas(64) Row final : Task {
    Row(Job& owner, int row) : Task(owner.workshop_->pool), job(owner), index(row) {}
    void run(int worker) noexcept override { job.run_row(*this, worker); }
    bool is_ready() noexcept override { return started || job.may_start(*this); }
    void restart(uint64_t first_priority) {
      set_priority(priority = first_priority);
      steps_done.restart();
      next_step = 0;
      picture = nullptr;
      reach.reset();
      started = false;
    }

    Job& job;
    const int index;
    uint64_t priority = 0;
    int next_step = 0;
    bool started = false;
    const PictureView* picture = nullptr;  // once it is open
    std::optional<ReferenceRows> reach;
    Window* window = nullptr;  // a row that has started without one only counts its steps
    alignas(64) Progress steps_done;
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

  void run_row(Row& row, int worker) {
    if (!row.started) {
      if (!may_start(row)) return;
      start_row(row, worker);
    }
    const Schedule& schedule = pipeline_.schedule();
    Workspace* workspace = row.window != nullptr ? workspace_of(worker) : nullptr;
    if (workspace != nullptr) pipeline_.enter_row(row.index, row.next_step, *workspace);
    while (row.next_step < schedule.steps()) {
      if (row.index > 0 && !is_behind(row, rows_[row.index - 1].steps_done)) return;
      if (workspace != nullptr) pipeline_.run_step(row.index, row.next_step, row.window->planes(), *workspace);
      if (++row.next_step < schedule.steps()) row.steps_done.publish_lazily(row.next_step);
    }
    finish_streaming();
    ThreadPool::expect_end_of_task();
    row.steps_done.publish(Progress::kComplete);
    if (row.window != nullptr) workshop_->windows.give_back(*std::exchange(row.window, nullptr), worker);
    host_frame(work_.target).final_rows.publish(pipeline_.final_rows(row.index));
    finish_task();
  }

  // If not, the row is posted again.
  bool may_start(Row& row) {
    const int bottom = (row.index + 1) << work_.packet->parameters.log2_ctu_size;
    return may_run_row(RowStage::kReconstruction, inputs_, bottom, row, [&](size_t i) { return reach_of(row)[i]; });
  }

  void start_row(Row& row, int worker) {
    const PictureParameters& parameters = work_.packet->parameters;
    row.started = true;
    if (open(row)) {
      guard([&] {
        row.window = &workshop_->windows.take(worker, parameters, row.index, pipeline_.schedule().live_ctus());
      });
    }
    // The row below has nothing to do until this one is ahead.
    if (row.index + 1 < parameters.ctu_rows) {
      Row& below = rows_[row.index + 1];
      if (row.steps_done.await(pipeline_.schedule().needs_above(kHeadStart), below)) below.post(below.priority);
    }
  }

  // Returns false where the row's packets will never come.
  bool open(Row& row) {
    if (work_.rows != nullptr && work_.rows->stopped) return false;
    if (row.picture == nullptr) row.picture = &pipeline_.open_row(row.index);
    return true;
  }

  const ReferenceRows& reach_of(Row& row) {
    if (row.reach) return *row.reach;
    ReferenceRows& reach = row.reach.emplace();
    if (!open(row)) return reach;
    const int columns = work_.packet->parameters.ctu_columns;
    for (const Ctu& ctu : std::span(row.picture->ctus.data + row.index * columns, columns)) {
      add_reference_rows(*row.picture, ctu.inter, reach);
    }
    return reach;
  }

  // If not, the row is posted again when the one above has advanced.
  bool is_behind(Row& row, Progress& above) const {
    const Schedule& schedule = pipeline_.schedule();
    if (above.has(schedule.needs_above(row.next_step))) return true;
    finish_streaming();  // another thread may take the row up
    return above.await(schedule.needs_above(row.next_step + kHeadStart), row);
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
  std::deque<Row> rows_;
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
