#include "transcode/machine.h"

#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <string>
#include <string_view>
#include <vector>

#include "client/failure.h"
#include "client/input.h"
#include "transcode/video/encoder_choice.h"
#include "transcode/video/pixel_formats.h"

extern "C" {
#include <libavutil/hwcontext.h>
}

namespace warpdec::transcode {
namespace {

// The machine's, or its container's limit.
uint64_t memory_bytes() {
  auto bytes = static_cast<uint64_t>(sysconf(_SC_PHYS_PAGES)) * static_cast<uint64_t>(sysconf(_SC_PAGE_SIZE));
  for (const char* path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (uint64_t limit = 0; std::ifstream(path) >> limit) {
      bytes = std::min(bytes, limit);
    }
  }
  return bytes;
}

Context open_context(warpdec_backend backend, int device, int threads) {
  ReadOptions choice;
  choice.backend = backend;
  choice.device = device;
  choice.threads = threads;
  return make_context(choice);
}

// The library's, which honours a container's CPU quota.
int default_threads() {
  return Decoder(open_context(WARPDEC_BACKEND_NONE, 0, 0), WARPDEC_CODEC_VVC).statistics().threads;
}

std::vector<int> gpus_to_use(const Options& options) {
  std::vector<int> gpus;
  if (options.reading.backend == WARPDEC_BACKEND_AUTO || options.reading.backend == WARPDEC_BACKEND_CUDA) {
    for (const warpdec_device& device : devices()) {
      if (device.backend == WARPDEC_BACKEND_CUDA && (!options.one_device || device.index == options.reading.device)) {
        gpus.push_back(device.index);
      }
    }
  }
  return gpus;
}

// The decoder's runtime works in the device's primary context, so the encoder must too. libavutil sets that context's
// flags, and fails if it is active with others, so this comes first. Null where it does fail: frames
// then go to the encoder through the host.
Owned<AVBufferRef> open_encoder_device(const AVCodec& encoder, int gpu) {
  if (!takes_cuda_frames(encoder)) {
    return nullptr;
  }
  AVDictionary* options = nullptr;
  av_dict_set(&options, "primary_ctx", "1", 0);
  AVBufferRef* device = nullptr;
  const int result = av_hwdevice_ctx_create(&device, AV_HWDEVICE_TYPE_CUDA, std::to_string(gpu).c_str(), options, 0);
  av_dict_free(&options);
  return Owned<AVBufferRef>(result >= 0 ? device : nullptr);
}

}  // namespace

Machine::Machine(const Recipe& recipe, size_t files)
    : encoders_(usable_here(recipe.encoders)),
      budget_(recipe.asked.memory_mib > 0 ? static_cast<uint64_t>(recipe.asked.memory_mib) << 20 : memory_bytes() / 2),
      headers_(open_context(WARPDEC_BACKEND_NONE, 0, 1)) {
  const Options& options = recipe.asked;
  const int threads = options.reading.threads > 0 ? options.reading.threads : default_threads();
  const int most_jobs = options.jobs > 0 ? options.jobs : threads;
  const auto files_at_once = static_cast<int>(std::clamp<size_t>(files, 1, most_jobs));
  const int encoder_threads = std::clamp(threads / files_at_once, 1, 16);
  jobs_ = std::clamp(threads / encoder_threads, files_at_once, most_jobs);  // any more than files take pieces

  std::vector<int> gpus = gpus_to_use(options);
  gpus.resize(std::min<size_t>(gpus.size(), jobs_));
  for (const int gpu : gpus) {
    const int share = std::max(threads / static_cast<int>(gpus.size()), 1);
    try {
      devices_.push_back({open_encoder_device(*encoders_[0], gpu), open_context(WARPDEC_BACKEND_CUDA, gpu, share), gpu,
                          encoder_threads});
    } catch (const Exception& error) {
      if (options.reading.backend != WARPDEC_BACKEND_AUTO || error.status() != WARPDEC_ERROR_DEVICE) throw;
      const std::string_view message = error.what();
      print_error(std::string(message.substr(0, message.rfind("; "))) + "; going on without it");
    }
  }
  if (devices_.empty()) {
    const warpdec_backend backend = gpus.empty() ? options.reading.backend : WARPDEC_BACKEND_CPU;
    devices_.push_back(
        {nullptr, open_context(backend, options.reading.device, threads), options.reading.device, encoder_threads});
  }
}

Machine::Lease::Lease(Machine& machine, uint64_t bytes) : machine_(machine), bytes_(std::min(bytes, machine.budget_)) {
  std::unique_lock lock(machine.mutex_);
  const uint64_t ticket = machine.tickets_drawn_++;
  machine.changed_.wait(
      lock, [&] { return ticket == machine.tickets_served_ && machine.leased_bytes_ + bytes_ <= machine.budget_; });
  ++machine.tickets_served_;
  machine.leased_bytes_ += bytes_;
  device_ = &*std::ranges::min_element(machine.devices_, {}, &Device::files);
  ++device_->files;
  machine.changed_.notify_all();
}

Machine::Lease::~Lease() {
  const std::lock_guard lock(machine_.mutex_);
  machine_.leased_bytes_ -= bytes_;
  --device_->files;
  machine_.changed_.notify_all();
}

}  // namespace warpdec::transcode
