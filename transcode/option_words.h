// The words of `warpdec transcode`, which Python takes as well.
#pragma once

#include <string>
#include <vector>

#include "transcode/options.h"

namespace CLI {
class App;
}

namespace warpdec::transcode {

void add_options(CLI::App& command, Options& options);

// CLI11 would read a list of inputs named "[a,b]" as two, and end the list at "--", so such names get a "./" in front.
std::vector<std::string> with_names_kept_whole(const std::vector<std::string>& words);

// Throws Failure(kUsage).
Options parse_options(const std::vector<std::string>& words);

}  // namespace warpdec::transcode
