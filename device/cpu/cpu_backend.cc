// A task runs the steps of one CTU row for as long as it can. It never blocks: when it needs more of the row above or
// of a reference, it notes what, and ends; whoever provides that posts it again.
#include "device/cpu/cpu_backend.h"

#include <algorithm>
#include <atomic>
#include <deque>
#include <mutex>
#include <utility>
#include <vector>

#include "device/cpu/frame_copy_simd.h"
#include "device/cpu/instruction_set.h"
#include "device/cpu/picture_pipeline.h"
#include "device/host_frame_pool.h"
#include "kernels/inter/reach.h"

namespace warpdec::cpu {
namespace {

constexpr int kNobodyWaits = INT32_MAX;
// A row that has caught up with the one above lets it get this far ahead, or they would take turns at every step.
constexpr int kHeadStart = 2;

struct alignas(64) Row {
  std::atomic<int> steps_done{0};
  std::atomic<int> awaited{kNobodyWaits};  // the steps_done at which the row below goes on
  Window* window = nullptr;
  bool started = false;
};

struct Job {
  PictureWork work;
  PicturePipeline pipeline;
  std::deque<Row> rows;
  std::atomic<int> next_part{0};  // of a new frame
  // The rest is guarded by the back end's mutex.
  bool busy = false;
  int tasks_left = 0;  // rows, and those that back a new frame
  std::exception_ptr error;
  // Rows start in order, so only one of a picture can wait for a reference.
  const HostFrame* awaited_frame = nullptr;
  int awaited_rows = 0, waiting_row = 0;
};

HostFrame& host_frame(const FrameRef& frame) { return static_cast<HostFrame&>(*frame); }

class CpuBackend final : public Backend {
 public:
  CpuBackend(ThreadPool& pool, const FrameAllocator& allocator)
      : pool_(pool), frames_(allocator), workspaces_(pool.size()) {}

  [[nodiscard]] bool needs_wavefront_plan() const override { return false; }
  FrameRef allocate_frame(const FrameFormat& format) override { return frames_.allocate(format); }
  [[nodiscard]] BackendCounters counters() const override { return {}; }

  void submit(PictureWork work) override {
    Job& job = take_job();
    const int rows = work.packet->parameters.ctu_rows;
    try {
      job.pipeline.prepare(work);
      while (static_cast<int>(job.rows.size()) < rows) job.rows.emplace_back();
    } catch (...) {
      const std::lock_guard lock(mutex_);
      job.busy = false;
      throw;
    }
    const int first_awaited = job.pipeline.schedule().needs_above(kHeadStart);
    for (int i = 0; i < rows; ++i) {
      Row& row = job.rows[i];
      row.steps_done.store(0, std::memory_order_relaxed);
      row.awaited.store(i + 1 < rows ? first_awaited : kNobodyWaits, std::memory_order_relaxed);
      row.started = false;
    }
    const int backers = pool_.size() > 1 ? std::min(pool_.size(), host_frame(work.target).unbacked_parts()) : 0;
    job.next_part.store(0, std::memory_order_relaxed);
    job.tasks_left = rows + backers;
    host_frame(work.target).final_rows.store(0, std::memory_order_relaxed);
    job.work = std::move(work);
    for (int i = 0; i < backers; ++i) pool_.post(job.work.priority, [this, &job](int /*worker*/) { back_frame(job); });
    post(job, 0);
  }

 private:
  Job& take_job() {
    const std::lock_guard lock(mutex_);
    const auto idle = std::ranges::find(jobs_, false, &Job::busy);
    Job& job = idle != jobs_.end() ? *idle : jobs_.emplace_back();
    job.busy = true;
    return job;
  }

  void post(Job& job, int row) {
    pool_.post(job.work.priority + 1 + row, [this, &job, row](int worker) { run_row(job, row, worker); });
  }

  // Left to the rows, each fault would hold up those below.
  void back_frame(Job& job) {
    const HostFrame& frame = host_frame(job.work.target);
    for (int part = job.next_part++; part < frame.unbacked_parts(); part = job.next_part++) frame.back_part(part);
    finish_task(job, std::unique_lock(mutex_));
  }

  void run_row(Job& job, int index, int worker) {
    Row& row = job.rows[index];
    if (!row.started && !has_references(job, index)) return;
    const bool has_memory = provide_memory(job, index, worker);
    row.started = true;
    const Schedule& schedule = job.pipeline.schedule();
    const int first_step = row.steps_done.load(std::memory_order_relaxed);
    if (has_memory) job.pipeline.enter_row(index, first_step, *workspaces_[worker]);
    for (int step = first_step; step < schedule.steps(); ++step) {
      if (index > 0 && !is_ahead(job.rows[index - 1], schedule, step)) return;
      if (has_memory) job.pipeline.run_step(index, step, row.window->planes(), *workspaces_[worker]);
      if (step + 1 < schedule.steps()) {
        // Without a fence the row below may go unnoticed, but only until a later step.
        row.steps_done.store(step + 1, std::memory_order_release);
      } else {
        finish_streaming();
        row.steps_done.store(step + 1);
      }
      if (row.awaited.load() <= step + 1) wake_row_below(job, index);
    }
    finish_row(job, index, worker);
  }

  // If not, the row is posted again when the reference has grown.
  bool has_references(Job& job, int row) {
    const PictureView& picture = job.pipeline.picture();
    const auto references = std::span(job.work.references).first(picture.parameters->reference_count);
    const auto final_rows = [](const FrameRef& frame) {
      return host_frame(frame).final_rows.load(std::memory_order_acquire);
    };
    if (std::ranges::all_of(references, [&](const FrameRef& frame) { return final_rows(frame) == INT32_MAX; })) {
      return true;
    }

    ReferenceRows needed{};
    const int columns = picture.parameters->ctu_columns;
    for (int i = row * columns; i < (row + 1) * columns; ++i)
      add_reference_rows(picture, picture.ctus[i].inter, needed);
    const std::lock_guard lock(mutex_);
    for (size_t i = 0; i < references.size(); ++i) {
      if (final_rows(references[i]) >= needed[i]) continue;
      job.awaited_frame = &host_frame(references[i]);
      job.awaited_rows = needed[i];
      job.waiting_row = row;
      return false;
    }
    return true;
  }

  // Without memory the picture fails, but its rows still go through their steps, so that nothing waits for ever.
  bool provide_memory(Job& job, int index, int worker) {
    Row& row = job.rows[index];
    try {
      if (!workspaces_[worker]) workspaces_[worker] = std::make_unique<Workspace>();
      if (row.window != nullptr) return true;
      Window& window = take_window(worker);
      window.place(*job.pipeline.picture().parameters, index, job.pipeline.schedule().live_ctus());
      row.window = &window;
      return true;
    } catch (const std::bad_alloc&) {
      const std::lock_guard lock(mutex_);
      job.error = std::current_exception();
      return false;
    }
  }

  // Prefers the one that is still in this worker's cache.
  Window& take_window(int worker) {
    const std::lock_guard lock(mutex_);
    if (idle_windows_.empty()) {
      idle_windows_.reserve(windows_.size() + 1);
      return windows_.emplace_back();
    }
    const auto own = std::ranges::find(idle_windows_.rbegin(), idle_windows_.rend(), worker, &IdleWindow::worker);
    const auto chosen = own != idle_windows_.rend() ? std::prev(own.base()) : idle_windows_.begin();
    Window& window = *chosen->window;
    idle_windows_.erase(chosen);
    return window;
  }

  // If not, the row is posted again when the one above has advanced. Each side stores before it loads what the other
  // stores, so at least one of them sees that the wait is over; the mutex lets only one act on it.
  bool is_ahead(Row& above, const Schedule& schedule, int step) {
    if (above.steps_done.load(std::memory_order_acquire) >= schedule.needs_above(step)) return true;
    finish_streaming();  // another thread may take the row up
    const std::lock_guard lock(mutex_);
    above.awaited.store(schedule.needs_above(step + kHeadStart));
    if (above.steps_done.load() < schedule.needs_above(step)) return false;
    above.awaited.store(kNobodyWaits);
    return true;
  }

  void wake_row_below(Job& job, int index) {
    const std::lock_guard lock(mutex_);
    if (job.rows[index].awaited.exchange(kNobodyWaits) != kNobodyWaits) post(job, index + 1);
  }

  void finish_row(Job& job, int index, int worker) {
    std::unique_lock lock(mutex_);
    if (Window* window = std::exchange(job.rows[index].window, nullptr)) idle_windows_.push_back({window, worker});
    // The row above has done its steps, but may not have come here yet.
    HostFrame& frame = host_frame(job.work.target);
    const int final_rows = std::max(job.pipeline.final_rows(index), frame.final_rows.load(std::memory_order_relaxed));
    frame.final_rows.store(final_rows, std::memory_order_release);
    for (Job& other : jobs_) {
      if (other.awaited_frame != &frame || other.awaited_rows > final_rows) continue;
      other.awaited_frame = nullptr;
      post(other, other.waiting_row);
    }
    finish_task(job, std::move(lock));
  }

  static void finish_task(Job& job, std::unique_lock<std::mutex> lock) {
    if (--job.tasks_left > 0) return;
    PictureWork work = std::exchange(job.work, {});
    const std::exception_ptr error = std::exchange(job.error, nullptr);
    job.busy = false;
    lock.unlock();
    PictureListener* listener = work.listener;
    work = {};
    listener->picture_done(error);
  }

  struct IdleWindow {
    Window* window;
    int worker;  // that used it last
  };

  ThreadPool& pool_;
  HostFramePool frames_;
  std::vector<std::unique_ptr<Workspace>> workspaces_;  // by worker
  std::mutex mutex_;
  std::deque<Job> jobs_;
  std::deque<Window> windows_;
  std::vector<IdleWindow> idle_windows_;
};

}  // namespace
}  // namespace warpdec::cpu

namespace warpdec {

std::shared_ptr<Backend> make_cpu_backend(ThreadPool& pool, const FrameAllocator& allocator) {
  choose_instruction_set();
  return std::make_shared<cpu::CpuBackend>(pool, allocator);
}

}  // namespace warpdec
