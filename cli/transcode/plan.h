#pragma once

#include <string>
#include <vector>

#include "cli/arguments.h"
#include "cli/transcode/records.h"

namespace warpdec::cli {

// Each file that the arguments name, once, in an order that depends on nothing else.
std::vector<PlannedFile> plan_batch(const Arguments& arguments, const std::string& report);

}  // namespace warpdec::cli
