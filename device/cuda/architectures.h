// Which cards a build can run on. An architecture is 10 * major + minor of a compute capability.
#pragma once

#include <algorithm>
#include <charconv>
#include <string_view>

namespace warpdec {

inline constexpr int kOldestArchitecture = 75;

// `built` has the words of CMake's CUDA_ARCHITECTURES, with spaces or semicolons between them. Machine code runs on the
// later cards of its major version, and PTX on all later cards. What a word such as "native" means is the driver's to
// say.
inline bool has_code_for(std::string_view built, int card) {
  while (!built.empty()) {
    const std::string_view word = built.substr(0, built.find_first_of(" ;"));
    built.remove_prefix(std::min(word.size() + 1, built.size()));
    if (word.empty()) continue;
    int architecture = 0;
    if (std::from_chars(word.data(), word.data() + word.size(), architecture).ec != std::errc()) return true;
    if (card >= architecture && (!word.ends_with("-real") || card / 10 == architecture / 10)) return true;
  }
  return false;
}

}  // namespace warpdec
