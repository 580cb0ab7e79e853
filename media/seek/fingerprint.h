#pragma once

#include <cstdint>
#include <span>

namespace warpdec {

// Of every byte, and the same in every process. It guards against accidents, not against forgery.
uint64_t fingerprint(std::span<const uint8_t> bytes);

[[noreturn]] void fail_changed();

}  // namespace warpdec
