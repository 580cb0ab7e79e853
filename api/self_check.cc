#include "api/self_check.h"

#include <cstdio>
#include <map>
#include <mutex>
#include <string>
#include <utility>

#include "base/error.h"
#include "host/decoder.h"

namespace warpdec::api {
namespace {

// self_check.266 is tiles_wpp.266, subpictures.266 and rescaled.266 of tests/clips, end to end. They have 10 and 8
// bits, take every stage, and carry a hash for each picture.
constexpr uint8_t kClip[] = {
#include "self_check_clip.inc"
};
constexpr uint64_t kPictures = 18;

struct Verdict {
  bool checked = false, told = false;
  std::string fault;  // empty where it passed
};

// Returns what went wrong, if anything. A lack of memory says nothing about the kernels, and is thrown.
std::string decode_clip(BackendKind kind, int device) {
  DecoderOptions options;
  options.pool = std::make_shared<ThreadPool>(1);
  options.backend = make_backend(kind, *options.pool, {.allocator = {}, .device = device, .has_cuda_stream = false});
  options.verify_hash = true;
  options.strict = true;
  try {
    Decoder decoder(std::move(options));
    decoder.send(kClip, 0, {});
    decoder.flush();
    while (decoder.receive()) {
    }
    return decoder.counters().hashes_checked == kPictures ? "" : "pictures are missing";
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::kOutOfMemory) throw;
    return error.what();
  }
}

std::shared_ptr<GpuContext> open_and_check(BackendKind kind, int device, Verdict& verdict) {
  if (verdict.fault.empty()) {
    std::shared_ptr<GpuContext> gpu = open_gpu_context(kind, device);
    if (!verdict.checked && gpu->wants_self_check()) verdict.fault = decode_clip(kind, device);
    verdict.checked = true;
    if (verdict.fault.empty()) return gpu;
  }
  throw Error(ErrorKind::kDevice,
              "CUDA device " + std::to_string(device) + " failed to decode the built-in clip (" + verdict.fault + ")");
}

}  // namespace

std::shared_ptr<GpuContext> open_checked_gpu(BackendKind kind, int device, bool may_fall_back) {
  static std::mutex mutex;
  static std::map<std::pair<BackendKind, int>, Verdict> verdicts;
  const std::lock_guard lock(mutex);
  Verdict& verdict = verdicts[{kind, device}];
  try {
    return open_and_check(kind, device, verdict);
  } catch (const Error& error) {
    // The other kinds are the caller's to mend: a device that is not there, or a bad setting.
    const bool of_the_card = error.kind() == ErrorKind::kDevice || error.kind() == ErrorKind::kOutOfMemory;
    if (!of_the_card) throw;
    if (!may_fall_back) throw Error(error.kind(), std::string(error.what()) + "; use the cpu back end");
    if (!std::exchange(verdict.told, true)) std::fprintf(stderr, "warpdec: %s; using the cpu back end\n", error.what());
    return nullptr;
  }
}

}  // namespace warpdec::api
