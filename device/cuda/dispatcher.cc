#include "device/cuda/dispatcher.h"

#include <algorithm>
#include <utility>

#include "device/cuda/device_frame.h"

namespace warpdec::WD_GPU {
namespace {

DeviceFrame::Progress& progress_of(const FrameRef& frame) { return static_cast<DeviceFrame&>(*frame).progress; }

std::span<const FrameRef> references_of(const PictureJob& job) {
  return {job.work.references.data(), job.work.packet->parameters.reference_count};
}

bool is_ready(const PictureJob& job) {
  return std::ranges::none_of(references_of(job),
                              [](const FrameRef& frame) { return frame != nullptr && progress_of(frame).pending; });
}

std::exception_ptr inherited_error(const PictureJob& job) {
  for (const FrameRef& frame : references_of(job)) {
    if (frame != nullptr && progress_of(frame).error) return progress_of(frame).error;
  }
  return nullptr;
}

// A batch ends with its slowest picture, so intra pictures keep to themselves.
bool may_share_launches(const StagedPicture& a, const StagedPicture& b) {
  return a.format().sample_bytes() == b.format().sample_bytes() && a.wide() == b.wide() && a.is_intra() == b.is_intra();
}

int64_t samples_of(const PictureJob& job) { return int64_t{job.staged.format().width} * job.staged.format().height; }

}  // namespace

Dispatcher::Dispatcher(const GpuResources& gpu, const Tuning& tuning) : gpu_(gpu), tuning_(tuning) {
  for (int i = 0; i < tuning.streams; ++i) lanes_.emplace_back(gpu, tuning);
  try {
    for (Lane& lane : lanes_) threads_.emplace_back([this, &lane] { serve(lane); });
  } catch (...) {
    stop();
    throw;
  }
}

void Dispatcher::stop() {
  std::unique_lock lock(mutex_);
  stopping_ = true;
  lock.unlock();
  changed_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void Dispatcher::submit(PictureWork work, BackendCounters& counters) {
  PictureJobs staged;
  const PictureJob& job = staged.emplace_back(std::move(work), *gpu_.memory, counters);
  const std::lock_guard lock(mutex_);
  progress_of(job.work.target) = {true, nullptr};
  // Priorities of different thread pools cannot be compared.
  const auto goes_later = [&](const PictureJob& other) {
    return other.decoder == job.decoder && other.work.priority > job.work.priority;
  };
  waiting_.splice(std::ranges::find_if(waiting_, goes_later), staged);
  if (is_ready(job)) changed_.notify_one();
}

BackendCounters Dispatcher::read(const BackendCounters& counters) {
  const std::lock_guard lock(mutex_);
  return counters;
}

void Dispatcher::serve(Lane& lane) {
  for (PictureJobs batch = take_batch(); !batch.empty(); batch = take_batch()) {
    lane.run(batch);
    finish(batch);
  }
}

// Intra pictures go first. But they take long, so half of the lanes stay free for the others.
PictureJobs::iterator Dispatcher::choose_first() {
  const auto first_ready = [&](bool intra) {
    return std::ranges::find_if(waiting_,
                                [&](const PictureJob& job) { return job.staged.is_intra() == intra && is_ready(job); });
  };
  const auto intra = 2 * intra_lanes_ < tuning_.streams ? first_ready(true) : waiting_.end();
  return intra != waiting_.end() ? intra : first_ready(false);
}

// Empty only at the end.
PictureJobs Dispatcher::take_batch() {
  std::unique_lock lock(mutex_);
  PictureJobs batch;
  auto next = waiting_.end();
  changed_.wait(lock, [&] {
    next = choose_first();
    return next != waiting_.end() || stopping_;
  });
  if (next == waiting_.end()) return batch;

  const StagedPicture& first = next->staged;
  int64_t largest = 0;  // each picture of a launch gets the grid of the largest
  while (next != waiting_.end() && std::ssize(batch) < tuning_.batch) {
    const auto job = next++;
    const int64_t widened = std::max(largest, samples_of(*job));
    const bool has_room = batch.empty() || widened * (std::ssize(batch) + 1) <= int64_t{tuning_.batch_mega_samples}
                                                                                    << 20;
    if (!has_room || !may_share_launches(first, job->staged) || !is_ready(*job)) continue;
    largest = widened;
    job->error = inherited_error(*job);
    batch.splice(batch.end(), waiting_, job);
  }
  intra_lanes_ += first.is_intra() ? 1 : 0;
  if (choose_first() != waiting_.end()) changed_.notify_one();
  return batch;
}

void Dispatcher::finish(PictureJobs& batch) {
  std::unique_lock lock(mutex_);
  intra_lanes_ -= batch.front().staged.is_intra() ? 1 : 0;
  for (auto job = batch.begin(); job != batch.end(); ++job) {
    progress_of(job->work.target) = {false, job->error};
    if (job->error) continue;
    BackendCounters& counters = *job->decoder;
    const auto is_counted = [&](const PictureJob& other) { return other.decoder == job->decoder && !other.error; };
    if (std::none_of(batch.begin(), job, is_counted)) counters.kernel_launches += job->launches;
    counters.most_launches = std::max<uint64_t>(counters.most_launches, job->launches);
    counters.bytes_uploaded += job->staged.upload_bytes();
  }
  lock.unlock();

  while (!batch.empty()) {
    PictureListener& listener = *batch.front().work.listener;
    const std::exception_ptr error = batch.front().error;
    batch.pop_front();
    listener.picture_done(error);
  }
}

}  // namespace warpdec::WD_GPU
