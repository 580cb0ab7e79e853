#pragma once

#include <optional>
#include <string>

#include "transcode/recipe.h"
#include "transcode/records.h"

namespace warpdec::transcode {

// Where one output of an input goes, and what is there now.
class Destination {
 public:
  // Takes the input's own name if that is free or holds its earlier output; else one with a digest of its path.
  Destination(const std::string& folder, const PlannedFile& file, const std::string& state, const Recipe& recipe,
              const OutputSize& size);

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] const OutputSize& size() const { return *size_; }
  // The outcome of an earlier run, if its output is there and up to date.
  [[nodiscard]] std::optional<Outcome> finished() const;
  // Whether an output of this input is there, up to date or not.
  [[nodiscard]] bool is_ours() const { return is_ours(path_); }
  [[nodiscard]] Stamp stamp(const Outcome& outcome) const { return {source_, fingerprint_, outcome}; }

 private:
  [[nodiscard]] bool is_ours(const std::string& path) const;

  const OutputSize* size_;
  std::string source_, fingerprint_;
  std::string path_;
};

}  // namespace warpdec::transcode
