#include "device/cuda/lane.h"

#include <array>

#include "device/cuda/stage_range.h"

namespace warpdec::WD_GPU {
namespace {

struct Stage {
  const char* name;
  void (*launch)(const BatchLaunch&);
};

constexpr std::array kStagesAfterDmvr = {
    Stage{"inter", launch_inter},
    Stage{"residuals", launch_residuals},
    Stage{"wavefront", launch_wavefront},
    Stage{"inverse LMCS", launch_inverse_lmcs},
    Stage{"deblocking", launch_deblocking},
    Stage{"SAO", launch_sao},
    Stage{"ALF", launch_alf},
};

void run_stage(const Stage& stage, const BatchLaunch& batch) {
  const StageRange range(stage.name);
  stage.launch(batch);
}

bool awaits_motion(const PictureJob* job) { return !job->motion_reported && !job->staged.offsets().empty(); }

}  // namespace

Lane::Lane(const GpuResources& gpu, const Tuning& tuning)
    : gpu_(gpu), tuning_(tuning), motion_(tuning.spin != 0), done_(tuning.spin != 0) {
  check(cudaDeviceGetStreamPriorityRange(nullptr, &urgent_), "name its priorities");
}

void Lane::run(PictureJobs& jobs) noexcept {
  std::array<PictureJob*, kMostPictures> placed{};
  size_t count = 0;
  for (PictureJob& job : jobs) {
    if (job.error) continue;
    try {
      bind_thread();
      job.staged.place(*gpu_.memory);
      placed.at(count++) = &job;
    } catch (...) {
      job.error = std::current_exception();
    }
  }
  const Jobs batch(placed.data(), count);
  if (count == 0 || (count > 1 && !attempt(batch))) return;
  // A batch does not say which of its pictures failed. Each starts again from pinned memory, and fails alone if at all.
  for (size_t i = 0; i < count; ++i) batch[i]->error = attempt(batch.subspan(i, 1));
}

// For good, as a DeviceScope would go back to device 0, and so open a context there.
void Lane::bind_thread() {
  if (bound_) return;
  cudaStreamCaptureMode mode = cudaStreamCaptureModeRelaxed;
  check(cudaThreadExchangeStreamCaptureMode(&mode), "keep clear of graph captures");
  check(cudaSetDevice(gpu_.device), "select the device");
  bound_ = true;
}

std::exception_ptr Lane::attempt(Jobs jobs) noexcept {
  try {
    if (stream_ == nullptr) stream_ = make_stream();
    reconstruct(jobs);
    return nullptr;
  } catch (...) {
    if (stream_ != nullptr) discard(cudaStreamSynchronize(stream_.get()));
    discard(motion_.wait());
    discard(done_.wait());
    timer_.forget();
    stream_.reset();
    return std::current_exception();
  }
}

void Lane::reconstruct(Jobs jobs) {
  // An intra picture is long and narrow, and all that follow wait for it.
  LaunchQueue queue{stream_.get(), 0, jobs.front()->staged.is_intra() ? urgent_ : 0, timed_ ? &timer_ : nullptr};
  std::array<PictureLaunch, kMostPictures> pictures{};
  {
    const StageRange range("unpack");
    std::array<Unpacking, kMostPictures> unpackings{};
    for (size_t i = 0; i < jobs.size(); ++i) {
      pictures[i] = jobs[i]->staged.launch();
      unpackings[i] = jobs[i]->staged.begin_upload(static_cast<size_t>(tuning_.direct_kib) << 10, queue.stream);
    }
    launch_unpacking({unpackings.data(), jobs.size()}, queue);
  }
  const BatchLaunch batch{{pictures.data(), jobs.size()}, tuning_, queue};
  run_stage({"DMVR", launch_dmvr}, batch);
  if (std::ranges::any_of(jobs, awaits_motion)) motion_.queue(queue.stream);
  for (const Stage& stage : kStagesAfterDmvr) run_stage(stage, batch);
  done_.queue(queue.stream);

  check(motion_.wait(), "refine a picture's motion");
  for (PictureJob* job : jobs) {
    job->launches = queue.launches;
    if (!awaits_motion(job)) continue;
    job->motion_reported = true;
    job->work.listener->motion_refined(job->staged.offsets());
  }
  check(done_.wait(), "reconstruct a picture");
  timer_.collect();
}

}  // namespace warpdec::WD_GPU
