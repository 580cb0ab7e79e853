#include <array>
#include <cstdio>
#include <cstdlib>
#include <filesystem>

#include "cli/batch_progress.h"
#include "cli/commands.h"
#include "client/output_file.h"
#include "client/text.h"
#include "transcode/batch.h"
#include "transcode/plan.h"
#include "transcode/report_file.h"

namespace warpdec::cli {
namespace {

using namespace transcode;

constexpr const char* kReportName = "warpdec-report.jsonl";

class Tally {
 public:
  void add(const ReportRow& row) {
    ++counts_[static_cast<size_t>(row.status)];
    damaged_ += row.outcome.damage.empty() ? 0 : 1;
    noted_ += row.outcome.notes.empty() ? 0 : 1;
    if (row.exit_code != kClean && (exit_code_ == kClean || row.exit_code < exit_code_)) {
      exit_code_ = row.exit_code;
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
  std::array<size_t, 4> counts_{};  // by FileStatus
  size_t damaged_ = 0, noted_ = 0;
  ExitCode exit_code_ = kClean;
};

}  // namespace

ExitCode run_transcoder(const Options& options) {
  setenv("SVT_LOG", "1", 0);  // SVT-AV1 prints a page for each file otherwise
  if (options.output.empty() || options.output == "-") {
    throw Failure(kUsage, "-o", "name a folder for the outputs");
  }
  const Recipe recipe(options);
  const std::string report_name =
      options.report.empty() ? (std::filesystem::path(options.output) / kReportName).string() : options.report;
  check_report_name(report_name);
  const std::vector<PlannedFile> files = plan_batch(options, report_name);
  if (options.dry_run) {
    for (const PlannedFile& file : files) {
      std::fputs(to_json(file).c_str(), stdout);
    }
    return kClean;
  }

  Machine machine(options, recipe, files.size());
  make_folders(options.output);
  ReportFile report(report_name);
  Tally tally;
  {
    BatchProgress progress(files);
    const auto record = [&](size_t file, const ReportRow& row) {
      progress.finish(file, row.status == FileStatus::kDone,
                      row.exit_code != kClean ? row.input + ": " + row.error : "");
      tally.add(row);
      report.add(row);
    };
    run_batch(files, options.output, recipe, machine,
              {[&](size_t file, double fraction) { progress.advance(file, fraction); }, record});
  }
  if (!is_written_in_place(report_name)) {
    std::printf("%s; see %s\n", tally.summary().c_str(), printable(report_name).c_str());
  }
  return tally.exit_code();
}

}  // namespace warpdec::cli
