#include "cli/batch_progress.h"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <filesystem>

namespace warpdec::cli {
namespace {

constexpr const char* kWipeLine = "\r\033[K";

}  // namespace

BatchProgress::BatchProgress(const std::vector<transcode::PlannedFile>& files) : enabled_(isatty(STDERR_FILENO) != 0) {
  for (size_t index = 0; enabled_ && index < files.size(); ++index) {
    std::error_code error;
    const uintmax_t bytes = std::filesystem::file_size(files[index].input, error);
    files_.push_back({error ? 0 : static_cast<double>(bytes)});
    total_.bytes += files_.back().bytes;
  }
}

BatchProgress::~BatchProgress() { std::fputs(enabled_ ? kWipeLine : "", stderr); }

void BatchProgress::advance(size_t file, double fraction) {
  if (enabled_) {
    const std::lock_guard lock(mutex_);
    ++frames_;
    const double done = files_[file].bytes * std::clamp(fraction, 0.0, 1.0);
    total_.done += done - files_[file].done;
    files_[file].done = done;
    show();
  }
}

void BatchProgress::finish(size_t file, bool transcoded, const std::string& problem) {
  const std::lock_guard lock(mutex_);
  if (!problem.empty()) {
    std::fputs(enabled_ ? kWipeLine : "", stderr);
    print_error(problem);
  }
  if (enabled_) {
    ++finished_;
    // What is skipped or fails takes no time, and would make the rate look better than it is.
    const double rest = files_[file].bytes - files_[file].done;
    (transcoded ? total_.done : total_.bytes) += transcoded ? rest : -rest;
    show();
  }
}

void BatchProgress::show() {
  const Clock::time_point now = Clock::now();
  if (now - shown_ < std::chrono::milliseconds(200) && finished_ < files_.size()) {
    return;
  }
  shown_ = now;
  const double seconds = std::chrono::duration<double>(now - start_).count();
  std::fprintf(stderr, "%s%zu of %zu files, %.0f frames a second", kWipeLine, finished_, files_.size(),
               static_cast<double>(frames_) / seconds);
  if (total_.done > 0) {
    const auto left = static_cast<long>(std::clamp(seconds * (total_.bytes / total_.done - 1), 0.0, 1e9));
    std::fprintf(stderr, ", %ld:%02ld:%02ld left", left / 3600, left / 60 % 60, left % 60);
  }
}

}  // namespace warpdec::cli
