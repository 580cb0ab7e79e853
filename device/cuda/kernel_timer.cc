#include "device/cuda/kernel_timer.h"

#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <locale>
#include <map>
#include <mutex>
#include <string>
#include <utility>

#include "kernels/gpu/kernel_name.h"

namespace warpdec::WD_GPU {
namespace {

struct Total {
  uint64_t launches = 0;
  double milliseconds = 0;
};

struct Totals {
  std::mutex mutex;
  std::map<std::string, Total> by_kernel;
};

Totals& totals() {
  // Never destroyed: a decoder may be closed by another static's destructor.
  static Totals& totals = *new Totals;
  return totals;
}

const char* file_name() {
  const char* name = std::getenv("WARPDEC_CUDA_KERNEL_TIMES");  // NOLINT(concurrency-mt-unsafe): the library sets none
  return name != nullptr && *name != 0 ? name : nullptr;
}

// Kernels' names are C++, and hold nothing that JSON must escape.
bool write_json(const std::string& path) {
  std::ofstream file(path);
  file.imbue(std::locale::classic());
  file << R"({"version": 1, "kernels": {)";
  const char* separator = "\n";
  for (const auto& [name, total] : totals().by_kernel) {
    file << std::exchange(separator, ",\n") << R"(  ")" << name << R"(": {"launches": )" << total.launches
         << R"(, "milliseconds": )" << total.milliseconds << "}";
  }
  file << "\n}}\n";
  file.close();
  return file.good();
}

}  // namespace

bool KernelTimer::is_wanted() { return file_name() != nullptr; }

void KernelTimer::write_file() noexcept {
  const char* name = file_name();
  if (name == nullptr) return;
  try {
    const std::lock_guard lock(totals().mutex);
    const std::string draft = std::string(name) + "." + std::to_string(getpid()) + ".part";
    if (write_json(draft) && std::rename(draft.c_str(), name) == 0) return;
    std::filesystem::remove(draft);
  } catch (const std::exception&) {
    // It is told below.
  }
  std::fputs("warpdec: cannot write the file that WARPDEC_CUDA_KERNEL_TIMES names\n", stderr);
}

void KernelTimer::before_launch(cudaStream_t stream, const char* signature) {
  if (used_ == spans_.size()) spans_.push_back({make_event(cudaEventDefault), make_event(cudaEventDefault), nullptr});
  spans_[used_].signature = signature;
  check(cudaEventRecord(spans_[used_].start.get(), stream), "time a kernel");
}

void KernelTimer::after_launch(cudaStream_t stream) {
  check(cudaEventRecord(spans_[used_].end.get(), stream), "time a kernel");
  ++used_;
}

void KernelTimer::collect() {
  const size_t count = std::exchange(used_, 0);
  for (size_t i = 0; i < count; ++i) {
    float milliseconds = 0;
    check(cudaEventSynchronize(spans_[i].end.get()), "time a kernel");
    check(cudaEventElapsedTime(&milliseconds, spans_[i].start.get(), spans_[i].end.get()), "time a kernel");
    const std::lock_guard lock(totals().mutex);
    Total& total = totals().by_kernel[kernel_name(spans_[i].signature)];
    ++total.launches;
    total.milliseconds += milliseconds;
  }
}

}  // namespace warpdec::WD_GPU
