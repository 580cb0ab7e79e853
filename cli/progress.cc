#include "cli/progress.h"

#include <unistd.h>

#include <cinttypes>
#include <cstdio>

namespace warpdec::cli {

Progress::Progress(bool wanted, uint64_t expected_frames)
    : enabled_(wanted && isatty(STDERR_FILENO) != 0), expected_frames_(expected_frames) {}

Progress::~Progress() {
  if (shown_ != start_) {
    std::fputs("\r\033[K", stderr);
  }
}

void Progress::update(uint64_t frames, uint64_t damaged_frames) {
  if (!enabled_ || Clock::now() - shown_ < std::chrono::milliseconds(200)) {
    return;
  }
  shown_ = Clock::now();
  const double rate = static_cast<double>(frames) / std::chrono::duration<double>(shown_ - start_).count();
  std::fprintf(stderr, "\r\033[Kframe %" PRIu64 ", %.1f a second", frames, rate);
  if (damaged_frames != 0) {
    std::fprintf(stderr, ", %" PRIu64 " damaged", damaged_frames);
  }
  if (expected_frames_ > frames) {
    std::fprintf(stderr, ", %.0f s left", static_cast<double>(expected_frames_ - frames) / rate);
  }
}

}  // namespace warpdec::cli
