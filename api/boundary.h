// What each function of the C API does at its edge: argument checks, sized structs, and exceptions to statuses.
#pragma once

#include <algorithm>
#include <cstring>
#include <span>
#include <string_view>

#include "base/error.h"
#include "warpdec/warpdec.h"

namespace warpdec::api {

// Copies as much as fits, and a terminator.
void copy_text(std::string_view text, std::span<char> target);

// Call it in a catch block.
warpdec_status status_of_current_exception(warpdec_error* error) noexcept;

template <typename Body>
warpdec_status guarded(warpdec_error* error, Body body) noexcept {
  try {
    return body();
  } catch (...) {
    return status_of_current_exception(error);
  }
}

void check_argument(bool holds, const char* otherwise);

// `name` is the parameter's.
[[noreturn]] void fail_null(const char* name);
template <typename T>
T& required(T* pointer, const char* name) {
  if (pointer == nullptr) {
    fail_null(name);
  }
  return *pointer;
}

// Checks the `size` that begins a caller's struct, and returns how many of its bytes this version knows.
size_t known_bytes(const void* callers, size_t our_size);
// Refuses a struct from a later version that sets what this version does not know.
void check_unknown_bytes(const void* callers, size_t our_size);

// A struct from a caller of any version, with defaults for what it lacks. Null gives all defaults.
template <typename Struct>
Struct read_sized(const Struct* callers) {
  Struct result{};
  if (callers != nullptr) {
    std::memcpy(&result, callers, known_bytes(callers, sizeof(Struct)));
    check_unknown_bytes(callers, sizeof(Struct));
  }
  return result;
}

template <typename Struct>
warpdec_status write_sized(Struct value, Struct* callers) {
  check_argument(callers != nullptr, "the struct to fill is null");
  const size_t bytes = known_bytes(callers, sizeof(Struct));
  std::memcpy(&value.size, callers, sizeof(size_t));
  std::memcpy(callers, &value, bytes);
  return WARPDEC_OK;
}

}  // namespace warpdec::api
