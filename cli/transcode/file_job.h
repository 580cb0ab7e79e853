#pragma once

#include <functional>
#include <string>

#include "cli/transcode/machine.h"
#include "cli/transcode/records.h"

namespace warpdec::cli {

// Makes those outputs of one input that are not up to date. Whatever goes wrong is in the row. `on_frame` hears the
// fraction done, as far as it is known.
ReportRow transcode_file(const PlannedFile& file, const std::string& folder, const Recipe& recipe, Machine& machine,
                         const std::function<void(double)>& on_frame);

}  // namespace warpdec::cli
