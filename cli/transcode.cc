#include <algorithm>
#include <array>
#include <cinttypes>
#include <cstdio>
#include <filesystem>
#include <optional>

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

void hint_at_output_file(const Recipe& recipe) {
  const std::string extension = extension_of(recipe.folder);
  std::error_code ignored;
  const bool is_named_as_file =
      std::ranges::count(std::array{".mp4", ".mkv", ".mov", ".webm", ".m3u8", ".mpd"}, extension) != 0;
  if (is_named_as_file && !std::filesystem::is_directory(recipe.folder, ignored)) {
    print_error("-o " + recipe.folder + " names a folder; to write one file, give --output-file " + recipe.folder);
  }
}

// Without a report, there is no other place for the notes.
void print_outcome(const ReportRow& row) {
  if (row.status == FileStatus::kFailed) return;
  std::printf("%s: %" PRIu64 " frames%s\n", printable(row.outputs.at(0)).c_str(), row.outcome.frames,
              row.status == FileStatus::kSkipped ? ", up to date" : "");
  for (const std::string& note : row.outcome.notes) std::printf("note: %s\n", printable(note).c_str());
}

}  // namespace

ExitCode run_transcoder(const Options& options) {
  const Recipe recipe(options);
  if (!recipe.report.empty()) check_report_name(recipe.report);
  const std::vector<PlannedFile> files = plan_batch(recipe);
  if (options.dry_run) {
    for (const PlannedFile& file : files) {
      std::fputs(to_json(file).c_str(), stdout);
    }
    return kClean;
  }
  for (const PlannedFile& file : files) {
    if (!options.progress.empty()) check_spares_input(options.progress, file.input);
  }

  for (const std::string& other : {recipe.report, options.progress}) {
    if (!other.empty() && is_same_output(other, recipe.only_output)) {
      throw Failure(kUsage, other, "the output needs a name of its own");
    }
  }

  Machine machine(recipe, files.size());
  hint_at_output_file(recipe);
  if (!recipe.folder.empty()) make_folders(recipe.folder);
  std::optional<ReportFile> report;
  if (!recipe.report.empty()) report.emplace(recipe.report);
  Tally tally;
  ReportRow last_row;
  {
    Monitor monitor(options.progress, recipe.has_feed ? files[0].input : "");
    BatchProgress progress(files);
    const auto record = [&](size_t file, const ReportRow& row) {
      progress.finish(file, row.status == FileStatus::kDone,
                      row.exit_code != kClean ? Failure(row.exit_code, row.input, row.error).what() : "");
      tally.add(row);
      if (report) report->add(row);
      last_row = row;
    };
    run_batch(files, recipe, machine,
              {[&](size_t file, double fraction) { progress.advance(file, fraction); }, record, &monitor});
  }
  if (is_same_output(options.progress, "-") || is_written_in_place(recipe.report)) return tally.exit_code();
  if (report) {
    std::printf("%s; see %s\n", tally.summary().c_str(), printable(recipe.report).c_str());
  } else {
    print_outcome(last_row);
  }
  return tally.exit_code();
}

}  // namespace warpdec::cli
