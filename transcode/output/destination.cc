#include "transcode/output/destination.h"

#include <algorithm>
#include <cctype>
#include <filesystem>

#include "transcode/output/stamp.h"

namespace warpdec::transcode {
namespace {

namespace fs = std::filesystem;

constexpr size_t kDigitsInAName = 8;
constexpr size_t kLongestSegmentsStem = 64;

bool is_taken(const std::string& path) {
  std::error_code ignored;
  return exists(fs::symlink_status(path, ignored));
}

}  // namespace

Destination::Destination(const PlannedFile& file, const std::string& state, const Recipe& recipe,
                         std::span<const OutputSize> sizes)
    : sizes_(sizes),
      is_named_by_user_(!recipe.only_output.empty()),
      is_segmented_(recipe.is_segmented()),
      source_(source_digest(file.input)),
      fingerprints_{fingerprint(state, recipe.describe(sizes))},
      path_(is_named_by_user_ ? recipe.only_output : choose_name(file, recipe)) {
  if (recipe.packaging != Packaging::kFile) return;
  for (const std::string& text : recipe.earlier_descriptions(sizes[0]))
    fingerprints_.push_back(fingerprint(state, text));
}

std::string Destination::choose_name(const PlannedFile& file, const Recipe& recipe) const {
  const std::string stem = fs::path(recipe.folder) / file.name;
  const std::string ending =
      (recipe.sizes.size() > sizes_.size() ? "." + sizes_[0].label : "") + "." + recipe.extension;
  std::string plain = stem + ending;
  std::string distinct = stem + "-" + source_.substr(0, kDigitsInAName) + ending;
  if (is_ours(plain)) return plain;
  if (is_ours(distinct)) return distinct;
  if (!file.shares_name && !is_taken(plain)) return plain;
  if (is_taken(distinct)) {
    throw Failure(kInputOutput, distinct, "it is there already, and was not made from this input; move it away");
  }
  return distinct;
}

std::optional<Outcome> Destination::finished() const {
  const std::optional<Stamp> found = read_stamp(path_);
  const bool is_current =
      found && found->source == source_ && std::ranges::count(fingerprints_, found->fingerprint) != 0;
  return is_current && (!is_segmented_ || is_taken(segments_path())) ? std::optional(found->outcome) : std::nullopt;
}

bool Destination::is_ours(const std::string& path) const {
  const std::optional<Stamp> found = read_stamp(path);
  return found && found->source == source_;
}

void Destination::commit(OutputFile& file) const {
  file.sync();
  if (is_named_by_user_ || is_ours(path_)) {
    file.commit();
  } else if (!file.commit_if_new() && !finished()) {
    throw Failure(kInputOutput, path_, "another file took this name meanwhile; run the batch again");
  }
}

std::string Destination::start_of_segments_name() const {
  const fs::path playlist(path_);
  std::string name = playlist.stem().string().substr(0, kLongestSegmentsStem);
  std::ranges::replace_if(
      name, [](unsigned char letter) { return letter > 'z' || (std::isalnum(letter) == 0 && letter != '-'); }, '_');
  return name + "-" + fingerprint("", playlist.filename()).substr(0, kDigitsInAName) + "-";
}

std::string Destination::segments_name() const {
  return start_of_segments_name() + fingerprint(source_, fingerprints_[0]).substr(0, kDigitsInAName) + kSegmentsEnding;
}

std::string Destination::segments_path() const { return fs::path(path_).replace_filename(segments_name()); }

void Destination::remove_earlier_segments() const {
  const std::string start = start_of_segments_name(), own = segments_name();
  std::vector<fs::path> earlier;
  std::error_code error;
  for (fs::directory_iterator entry(fs::absolute(path_).parent_path(), error);
       !error && entry != fs::directory_iterator(); entry.increment(error)) {
    const std::string name = entry->path().filename();
    if (name != own && name.size() == own.size() && name.starts_with(start) && name.ends_with(kSegmentsEnding)) {
      earlier.push_back(entry->path());
    }
  }
  for (const fs::path& folder : earlier) fs::remove_all(folder, error);
}

}  // namespace warpdec::transcode
