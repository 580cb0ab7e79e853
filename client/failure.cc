#include "client/failure.h"

#include <cstdio>
#include <new>
#include <system_error>

#include "client/text.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::inline client {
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

bool is_out_of_threads(const std::exception& error) {
  const auto* from_system = dynamic_cast<const std::system_error*>(&error);
  return from_system != nullptr && from_system->code() == std::errc::resource_unavailable_try_again;
}

}  // namespace

ExitCode exit_code_of(const std::exception& error) {
  if (const auto* failure = dynamic_cast<const Failure*>(&error)) {
    return failure->code();
  }
  if (const auto* from_library = dynamic_cast<const Exception*>(&error)) {
    return to_exit_code(from_library->status());
  }
  return is_out_of_memory(error) || is_out_of_threads(error) ? kUnsupported : kInternal;
}

std::string cause_of(const std::exception& error) {
  if (is_out_of_threads(error)) return "cannot start so many threads";
  return is_out_of_memory(error) ? "out of memory" : error.what();
}

void print_error(const std::string& line) {
  std::fflush(stdout);
  std::fprintf(stderr, "warpdec: %s\n", printable(line).c_str());
}

}  // namespace warpdec::inline client
