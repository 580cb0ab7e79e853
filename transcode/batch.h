#pragma once

#include <functional>
#include <span>

#include "transcode/file_job.h"

namespace warpdec::transcode {

// Both functions are called from the jobs' threads, with the file's place in the plan. `on_row` is called by one at a
// time.
struct BatchListener {
  std::function<void(size_t file, double fraction)> on_frame;
  std::function<void(size_t file, const ReportRow& row)> on_row;
  Monitor* monitor = nullptr;
};

// Transcodes the files, as many at a time as the machine has jobs. A job that finds no file left encodes pieces of
// those that are under way. Throws only what the listener throws.
void run_batch(std::span<const PlannedFile> files, const Recipe& recipe, Machine& machine,
               const BatchListener& listener);

}  // namespace warpdec::transcode
