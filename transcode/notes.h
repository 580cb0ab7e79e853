#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace warpdec::transcode {

// What an output does not keep of its input, a line each.
struct Notes {
  void add(const std::string& line) {
    if (std::ranges::find(lines, line) == lines.end()) {
      lines.push_back(line);
    }
  }
  void add(const Notes& others) {
    for (const std::string& line : others.lines) add(line);
  }

  std::vector<std::string> lines;
};

}  // namespace warpdec::transcode
