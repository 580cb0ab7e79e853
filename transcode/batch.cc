#include "transcode/batch.h"

#include <atomic>
#include <future>
#include <mutex>
#include <system_error>

namespace warpdec::transcode {

void run_batch(std::span<const PlannedFile> files, const Recipe& recipe, Machine& machine,
               const BatchListener& listener) {
  if (files.empty()) return;
  PieceBoard board;
  std::atomic<size_t> next = 0;
  std::mutex reporting;
  size_t reported = 0;
  const auto work = [&] {
    for (size_t index = next++; index < files.size(); index = next++) {
      const auto on_frame = [&](double fraction) { listener.on_frame(index, fraction); };
      const ReportRow row = transcode_file(files[index], {recipe, machine, &board, listener.monitor, on_frame});
      const std::lock_guard lock(reporting);
      try {
        listener.on_row(index, row);
      } catch (...) {
        board.close();
        throw;
      }
      if (++reported == files.size()) board.close();
    }
    board.help(machine);
  };
  std::vector<std::future<void>> jobs;
  try {
    while (std::ssize(jobs) + 1 < static_cast<ptrdiff_t>(machine.jobs())) {
      jobs.push_back(std::async(std::launch::async, work));
    }
  } catch (const std::system_error&) {  // the threads that there are do all the work
  }
  work();
  for (std::future<void>& job : jobs) {
    job.get();
  }
}

}  // namespace warpdec::transcode
