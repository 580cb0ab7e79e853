// A switch on the codec has no default, so that the compiler names each place that a new codec must be taught to.
#pragma once

#include <stdexcept>

#include "base/codec.h"

namespace warpdec {

// For after such a switch.
[[noreturn]] inline void fail_unknown_codec() { throw std::logic_error("the codec is not a known one"); }

}  // namespace warpdec
