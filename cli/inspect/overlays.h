#pragma once

#include <cstdint>
#include <string_view>

#include "cli/inspect/canvas.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::cli {

// The frame with a layer that --overlay names, above its legend.
Canvas draw_overlay(std::string_view name, const Frame& frame, int64_t index);

}  // namespace warpdec::cli
