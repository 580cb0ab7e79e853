// What a batch writes down, and each one's JSON.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "client/failure.h"

namespace warpdec::transcode {

// One input of a batch: a line of the plan.
struct PlannedFile {
  std::string input;         // absolute
  std::string name;          // of its outputs, below their folder, without size or extension
  bool shares_name = false;  // an earlier input has that name
  bool found = false;        // in a folder, not named by the user
};

// What became of an input's video.
struct Outcome {
  uint64_t frames = 0, damaged_frames = 0;
  std::string damage;  // empty if there was none
  std::vector<std::string> notes;
};

// The end of every output, which says what it was made from.
struct Stamp {
  std::string source;       // a digest of the input's path
  std::string fingerprint;  // a digest of the input's state and the recipe
  Outcome outcome;
};

enum class FileStatus { kDone, kSkipped, kFailed, kIgnored };

struct ReportRow {
  std::string input;
  FileStatus status = FileStatus::kDone;
  std::vector<std::string> outputs;
  Outcome outcome;
  std::string backend;  // empty where nothing was decoded
  int device = 0;
  std::string decoder;
  std::vector<std::string> encoders;  // of the sizes that were made
  double seconds = 0;
  ExitCode exit_code = kClean;
  std::string error;
};

// Each gives one line, with its end.
std::string to_json(const PlannedFile& file);
std::string to_json(const Stamp& stamp);
std::string to_json(const ReportRow& row);

// Empty where the text is something else, or of a later version.
std::optional<PlannedFile> parse_planned_file(std::string_view line);
std::optional<Stamp> parse_stamp(std::string_view text);
// Whether a file that starts so is a report.
bool starts_a_report(std::string_view text);

}  // namespace warpdec::transcode
