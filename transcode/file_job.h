#pragma once

#include <functional>
#include <string>

#include "transcode/machine.h"
#include "transcode/records.h"

namespace warpdec::transcode {

// Makes those outputs of one input that are not up to date. Whatever goes wrong is in the row. `on_frame` hears the
// fraction done, as far as it is known.
ReportRow transcode_file(const PlannedFile& file, const std::string& folder, const Recipe& recipe, Machine& machine,
                         const std::function<void(double)>& on_frame);

}  // namespace warpdec::transcode
