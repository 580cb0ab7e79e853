#include "transcode/plan.h"

#include <algorithm>
#include <cctype>
#include <filesystem>
#include <unordered_set>
#include <utility>

#include "transcode/name_list.h"
#include "transcode/output/destination.h"
#include "transcode/output/stamp.h"

namespace warpdec::transcode {
namespace {

namespace fs = std::filesystem;

// Of the 255 that a name may have, it leaves room for a digest, a size and an extension.
constexpr size_t kMaxStemBytes = 220;

std::string output_stem(const fs::path& input) {
  const std::string stem = input.stem();
  size_t length = std::min(stem.size(), kMaxStemBytes);
  while (length < stem.size() && length > 1 && (stem[length] & 0xC0) == 0x80) {  // inside a UTF-8 character
    --length;
  }
  return stem.substr(0, length);
}

// ".." stays, as what it means depends on links.
fs::path absolute_path(const std::string& name) {
  fs::path path;
  for (const fs::path& part : fs::absolute(name)) {
    if (part != ".") {
      path /= part;
    }
  }
  return path;
}

bool same_file(const fs::path& one, const fs::path& other) {
  std::error_code ignored;
  return equivalent(one, other, ignored);
}

bool lies_below(const fs::path& file, const fs::path& folder) {
  std::error_code ignored;
  const fs::path way = relative(file.parent_path(), folder, ignored);
  return !way.empty() && *way.begin() != "..";
}

class Planner {
 public:
  Planner(fs::path output_folder, fs::path report)
      : output_folder_(std::move(output_folder)), report_(std::move(report)) {}

  void add_named(const std::string& name) {
    if (name.empty()) {
      throw Failure(kUsage, "INPUT", "a name is empty");
    }
    const fs::path path = absolute_path(name);
    std::error_code ignored;
    if (is_directory(path, ignored)) {
      add_folder(path, {});
    } else {
      add(path, {}, false);
    }
  }

  std::vector<PlannedFile> finish() {
    // Outputs that lie among the inputs are not inputs in turn.
    std::erase_if(files_, [this](const PlannedFile& file) {
      const std::optional<Stamp> stamp = lies_below(file.input, output_folder_) ? read_stamp(file.input) : std::nullopt;
      return stamp && (file.found || sources_.contains(stamp->source));
    });
    std::unordered_set<std::string> names;
    for (PlannedFile& file : files_) {
      std::string folded = file.name;  // some file systems do not tell cases apart
      std::ranges::transform(folded, folded.begin(), [](unsigned char letter) { return std::tolower(letter); });
      file.shares_name = !names.insert(folded).second;
    }
    return std::move(files_);
  }

 private:
  // Links to folders are not followed, as they may form a loop.
  void add_folder(const fs::path& folder, const fs::path& below) {
    std::error_code error;
    std::vector<std::string> names;
    for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
         entry.increment(error)) {
      names.push_back(entry->path().filename());
    }
    if (error) {
      add(folder, below, false);  // so that the report has its failure
    }
    std::ranges::sort(names);
    for (const std::string& name : names) {
      const fs::path path = folder / name;
      if (name.starts_with('.') || same_file(path, output_folder_) || same_file(path, report_)) {
        continue;
      }
      if (is_directory(symlink_status(path, error))) {
        if (!name.ends_with(kSegmentsEnding)) add_folder(path, below / name);
      } else if (!is_directory(path, error)) {
        add(path, below, true);
      }
    }
  }

  void add(const fs::path& path, const fs::path& below, bool found) {
    if (!same_file(path, report_) && sources_.insert(source_digest(path)).second) {
      files_.push_back({path, below / output_stem(path), false, found});
    }
  }

  fs::path output_folder_, report_;
  std::vector<PlannedFile> files_;
  std::unordered_set<std::string> sources_;
};

bool stays_below(const fs::path& name) {
  return name.is_relative() && name.has_filename() && std::ranges::count(name.parent_path(), fs::path("..")) == 0;
}

std::vector<PlannedFile> read_plan(const std::string& name) {
  std::vector<PlannedFile> files;
  for (const std::string& line : read_lines(name)) {
    const std::optional<PlannedFile> file = parse_planned_file(line);
    if (!file || !file->input.starts_with('/') || !stays_below(file->name)) {
      throw Failure(kUsage, name, "entry " + std::to_string(files.size() + 1) + " is not what this --dry-run prints");
    }
    files.push_back(*file);
  }
  return files;
}

}  // namespace

std::vector<PlannedFile> plan_batch(const Recipe& recipe) {
  const Options& options = recipe.asked;
  if (recipe.has_feed) return {{options.inputs[0], "live"}};
  if (!recipe.only_output.empty()) {
    std::error_code ignored;
    if (options.inputs.size() != 1 || !options.lists.empty() || options.inputs[0].empty() ||
        fs::is_directory(options.inputs[0], ignored)) {
      throw Failure(kUsage, recipe.only_output, "it is made of one input; name that file, or give -o DIR for several");
    }
    return {{absolute_path(options.inputs[0]), output_stem(options.inputs[0])}};
  }
  if (!options.plan.empty()) {
    return read_plan(options.plan);
  }
  if (options.inputs.empty() && options.lists.empty()) {
    throw Failure(kUsage, "transcode", "name files or folders, or give --list");
  }
  Planner planner(recipe.folder, recipe.report);
  for (const std::string& input : options.inputs) {
    planner.add_named(input);
  }
  for (const std::string& list : options.lists) {
    for (const std::string& input : read_name_list(list)) {
      planner.add_named(input);
    }
  }
  std::vector<PlannedFile> files = planner.finish();
  if (files.empty()) {
    throw Failure(kInputOutput, options.inputs.empty() ? options.lists[0] : options.inputs[0],
                  "there are no files in it");
  }
  return files;
}

}  // namespace warpdec::transcode
