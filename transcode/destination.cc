#include "transcode/destination.h"

#include <filesystem>

#include "transcode/stamp.h"

namespace warpdec::transcode {
namespace {

constexpr size_t kDigitsInAName = 8;

bool is_taken(const std::string& path) {
  std::error_code ignored;
  return exists(std::filesystem::symlink_status(path, ignored));
}

}  // namespace

Destination::Destination(const std::string& folder, const PlannedFile& file, const std::string& state,
                         const Recipe& recipe, const OutputSize& size)
    : size_(&size), source_(source_digest(file.input)), fingerprint_(fingerprint(state, recipe.describe(size))) {
  const std::string stem = std::filesystem::path(folder) / file.name;
  const std::string ending = (recipe.sizes.size() > 1 ? "." + size.label : "") + "." + recipe.extension;
  const std::string plain = stem + ending;
  const std::string distinct = stem + "-" + source_.substr(0, kDigitsInAName) + ending;
  if (is_ours(plain)) {
    path_ = plain;
  } else if (is_ours(distinct)) {
    path_ = distinct;
  } else {
    path_ = file.shares_name || is_taken(plain) ? distinct : plain;
    if (is_taken(path_)) {
      throw Failure(kInputOutput, path_, "it is there already, and was not made from this input; move it away");
    }
  }
}

std::optional<Outcome> Destination::finished() const {
  const std::optional<Stamp> found = read_stamp(path_);
  return found && found->source == source_ && found->fingerprint == fingerprint_ ? std::optional(found->outcome)
                                                                                 : std::nullopt;
}

bool Destination::is_ours(const std::string& path) const {
  const std::optional<Stamp> found = read_stamp(path);
  return found && found->source == source_;
}

}  // namespace warpdec::transcode
