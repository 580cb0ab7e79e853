#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "client/output_file.h"
#include "transcode/recipe.h"
#include "transcode/records.h"

namespace warpdec::transcode {

// How the name of a folder of segments ends.
inline constexpr const char* kSegmentsEnding = ".segments";

// Where one output of an input goes, and what is there now. A playlist has all sizes, and any other output has one.
class Destination {
 public:
  // In a folder, it takes the input's own name if that is free or holds its earlier output; else one with a digest of
  // its path.
  Destination(const PlannedFile& file, const std::string& state, const Recipe& recipe,
              std::span<const OutputSize> sizes);

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] std::span<const OutputSize> sizes() const { return sizes_; }
  // The outcome of an earlier run, if its output is there and up to date.
  [[nodiscard]] std::optional<Outcome> finished() const;
  [[nodiscard]] Stamp stamp(const Outcome& outcome) const { return {source_, fingerprints_[0], outcome}; }
  // Gives a finished draft the name. Throws Failure rather than replace a file that it may not.
  void commit(OutputFile& file) const;

  // The name of the folder beside a playlist. Each fingerprint has its own, so an earlier output plays until the new
  // one is whole. It needs no escapes in a URL.
  [[nodiscard]] std::string segments_name() const;
  [[nodiscard]] std::string segments_path() const;
  void remove_earlier_segments() const;

 private:
  [[nodiscard]] std::string choose_name(const PlannedFile& file, const Recipe& recipe) const;
  // Whether an output of this input is there, up to date or not.
  [[nodiscard]] bool is_ours(const std::string& path) const;
  [[nodiscard]] std::string start_of_segments_name() const;

  std::span<const OutputSize> sizes_;
  bool is_named_by_user_, is_segmented_;
  std::string source_;
  std::vector<std::string> fingerprints_;  // ours, then any that an earlier release gave the same output
  std::string path_;
};

}  // namespace warpdec::transcode
