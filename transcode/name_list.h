#pragma once

#include <string>
#include <vector>

namespace warpdec::transcode {

// The lines of a text file, or of standard input for "-", as UTF-8. Blank ones are left out. It reads UTF-8 and UTF-16,
// with or without a byte order mark, and any line ending.
std::vector<std::string> read_lines(const std::string& name);

// The paths in a list, one a line.
std::vector<std::string> read_name_list(const std::string& name);

}  // namespace warpdec::transcode
