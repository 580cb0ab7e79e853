#include "cli/failure.h"

#include <algorithm>
#include <cstdio>
#include <new>

#include "warpdec/warpdec.hpp"

namespace warpdec::cli {
namespace {

ExitCode to_exit_code(warpdec_status status) {
  switch (status) {
    case WARPDEC_ERROR_ARGUMENT: return kUsage;
    case WARPDEC_ERROR_UNREADABLE: return kInputOutput;
    case WARPDEC_ERROR_UNSUPPORTED:
    case WARPDEC_ERROR_OUT_OF_MEMORY:
    case WARPDEC_ERROR_DEVICE: return kUnsupported;
    case WARPDEC_ERROR_DAMAGED: return kDamaged;
    default: return kInternal;
  }
}

bool is_out_of_memory(const std::exception& error) { return dynamic_cast<const std::bad_alloc*>(&error) != nullptr; }

}  // namespace

ExitCode exit_code_of(const std::exception& error) {
  if (const auto* failure = dynamic_cast<const Failure*>(&error)) {
    return failure->code();
  }
  if (const auto* from_library = dynamic_cast<const Exception*>(&error)) {
    return to_exit_code(from_library->status());
  }
  return is_out_of_memory(error) ? kUnsupported : kInternal;
}

std::string cause_of(const std::exception& error) { return is_out_of_memory(error) ? "out of memory" : error.what(); }

void print_error(std::string line) {
  // A file's name may hold line ends and a terminal's escape codes.
  std::ranges::replace_if(
      line, [](unsigned char letter) { return letter < ' '; }, ' ');
  std::fflush(stdout);
  std::fprintf(stderr, "warpdec: %s\n", line.c_str());
}

}  // namespace warpdec::cli
