// An output ends in a stamp, inside the padding or comment that its format defines. So a file and the record of its
// being done appear in one step, and no other state has to be kept or shared.
#pragma once

#include <optional>
#include <string>

#include "client/output_file.h"
#include "transcode/records.h"

namespace warpdec::transcode {

// For Stamp::source. Every spelling of a path gives the same.
std::string source_digest(const std::string& input);
// Changes with the file's size, its time of change, and its first and last bytes. Throws if it is no regular file.
std::string input_state(const std::string& input);
std::string fingerprint(const std::string& state, const std::string& recipe);

// The file holds a finished MP4 or Matroska container.
void append_stamp(const Stamp& stamp, const OutputFile& file);
// The last line of a text.
std::string stamp_for_playlist(const Stamp& stamp);
std::string stamp_for_xml(const Stamp& stamp);
// Empty unless `path` is a regular file that ends in one.
std::optional<Stamp> read_stamp(const std::string& path);

}  // namespace warpdec::transcode
