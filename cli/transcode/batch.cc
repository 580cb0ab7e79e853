// warpdec transcode
#include <array>
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <future>
#include <mutex>
#include <system_error>

#include "cli/commands.h"
#include "cli/output_file.h"
#include "cli/text.h"
#include "cli/transcode/batch_progress.h"
#include "cli/transcode/file_job.h"
#include "cli/transcode/plan.h"
#include "cli/transcode/report_file.h"

namespace warpdec::cli {
namespace {

constexpr const char* kReportName = "warpdec-report.jsonl";

class Batch {
 public:
  Batch(const Arguments& arguments, const Recipe& recipe, const std::vector<PlannedFile>& files, Machine& machine,
        const std::string& report)
      : folder_(arguments.output), recipe_(recipe), files_(files), machine_(machine), report_(report) {}

  // Throws only if the report cannot be written.
  void run() {
    BatchProgress progress(files_);
    std::vector<std::future<void>> jobs;
    try {
      while (std::ssize(jobs) + 1 < static_cast<ptrdiff_t>(machine_.jobs())) {
        jobs.push_back(std::async(std::launch::async, [&] { work(progress); }));
      }
    } catch (const std::system_error&) {  // the threads that there are do all the work
    }
    work(progress);
    for (std::future<void>& job : jobs) {
      job.get();
    }
  }

  // Of the files' codes, the lowest but 0: a file that failed counts before one that is damaged.
  [[nodiscard]] ExitCode exit_code() const { return exit_code_; }

  [[nodiscard]] std::string summary() const {
    const auto count = [this](FileStatus status) { return std::to_string(counts_[static_cast<size_t>(status)]); };
    return count(FileStatus::kDone) + " done, " + count(FileStatus::kSkipped) + " skipped as up to date, " +
           count(FileStatus::kFailed) + " failed, " + count(FileStatus::kIgnored) + " ignored; " +
           std::to_string(damaged_) + " damaged, " + std::to_string(noted_) + " with notes";
  }

 private:
  void work(BatchProgress& progress) {
    for (size_t index = next_++; index < files_.size(); index = next_++) {
      const ReportRow row = transcode_file(files_[index], folder_, recipe_, machine_,
                                           [&](double fraction) { progress.advance(index, fraction); });
      progress.finish(index, row.status == FileStatus::kDone,
                      row.exit_code != kClean ? row.input + ": " + row.error : "");
      record(row);
    }
  }

  void record(const ReportRow& row) {
    const std::lock_guard lock(mutex_);
    ++counts_[static_cast<size_t>(row.status)];
    damaged_ += row.outcome.damage.empty() ? 0 : 1;
    noted_ += row.outcome.notes.empty() ? 0 : 1;
    if (row.exit_code != kClean && (exit_code_ == kClean || row.exit_code < exit_code_)) {
      exit_code_ = row.exit_code;
    }
    report_.add(row);
  }

  std::string folder_;
  const Recipe& recipe_;
  const std::vector<PlannedFile>& files_;
  Machine& machine_;
  ReportFile report_;
  std::atomic<size_t> next_ = 0;

  std::mutex mutex_;
  std::array<size_t, 4> counts_{};  // by FileStatus
  size_t damaged_ = 0, noted_ = 0;
  ExitCode exit_code_ = kClean;
};

}  // namespace

ExitCode transcode(const Arguments& arguments) {
  setenv("SVT_LOG", "1", 0);  // SVT-AV1 prints a page for each file otherwise
  if (arguments.output.empty() || arguments.output == "-") {
    throw Failure(kUsage, "-o", "name a folder for the outputs");
  }
  const Recipe recipe(arguments);
  const std::string report =
      arguments.report.empty() ? (std::filesystem::path(arguments.output) / kReportName).string() : arguments.report;
  check_report_name(report);
  const std::vector<PlannedFile> files = plan_batch(arguments, report);
  if (arguments.transcode.dry_run) {
    for (const PlannedFile& file : files) {
      std::fputs(to_json(file).c_str(), stdout);
    }
    return kClean;
  }

  Machine machine(arguments, recipe, files.size());
  make_folders(arguments.output);
  Batch batch(arguments, recipe, files, machine, report);
  batch.run();
  if (!is_written_in_place(report)) {
    std::printf("%s; see %s\n", batch.summary().c_str(), printable(report).c_str());
  }
  return batch.exit_code();
}

}  // namespace warpdec::cli
