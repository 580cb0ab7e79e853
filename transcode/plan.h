#pragma once

#include <string>
#include <vector>

#include "transcode/recipe.h"
#include "transcode/records.h"

namespace warpdec::transcode {

// Each file that the options name, once, in an order that depends on nothing else.
std::vector<PlannedFile> plan_batch(const Recipe& recipe);

}  // namespace warpdec::transcode
