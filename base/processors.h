#pragma once

#include <filesystem>
#include <optional>

namespace warpdec {

// Those that the process may run on, or fewer where its container has a CPU quota.
int usable_processors();

// The tightest quota of the process's control groups, of either version, in processors and rounded up. /proc and /sys
// are looked for below `root`.
std::optional<int> processor_quota(const std::filesystem::path& root = "/");

}  // namespace warpdec
