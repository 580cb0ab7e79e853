#include "api/boundary.h"

#include <new>
#include <string>
#include <system_error>

namespace warpdec::api {
namespace {

// Far above any struct of the API; a size beyond it was never set.
constexpr size_t kMaxStructBytes = 4096;

size_t size_field(const void* callers) {
  size_t size = 0;
  std::memcpy(&size, callers, sizeof(size));
  return size;
}

warpdec_status to_status(ErrorKind kind) {
  switch (kind) {
    case ErrorKind::kInvalidArgument: return WARPDEC_ERROR_ARGUMENT;
    case ErrorKind::kUnreadable: return WARPDEC_ERROR_UNREADABLE;
    case ErrorKind::kUnsupported: return WARPDEC_ERROR_UNSUPPORTED;
    case ErrorKind::kDamaged: return WARPDEC_ERROR_DAMAGED;
    case ErrorKind::kOutOfMemory: return WARPDEC_ERROR_OUT_OF_MEMORY;
    case ErrorKind::kDevice: return WARPDEC_ERROR_DEVICE;
    case ErrorKind::kInterrupted: return WARPDEC_ERROR_INTERRUPTED;
  }
  return WARPDEC_ERROR_INTERNAL;
}

}  // namespace

void copy_text(std::string_view text, std::span<char> target) {
  target[text.copy(target.data(), target.size() - 1)] = '\0';
}

warpdec_status status_of_current_exception(warpdec_error* error) noexcept {
  const auto report = [error](warpdec_status status, const char* message) {
    if (error != nullptr) {
      copy_text(message, error->message);
    }
    return status;
  };
  try {
    throw;
  } catch (const Error& thrown) {
    return report(to_status(thrown.kind()), thrown.what());
  } catch (const std::bad_alloc&) {
    return report(WARPDEC_ERROR_OUT_OF_MEMORY, "out of memory");
  } catch (const std::system_error& thrown) {
    const bool exhausted = thrown.code() == std::errc::resource_unavailable_try_again;
    return exhausted ? report(WARPDEC_ERROR_OUT_OF_MEMORY, "cannot start so many threads")
                     : report(WARPDEC_ERROR_INTERNAL, thrown.what());
  } catch (const std::exception& thrown) {
    return report(WARPDEC_ERROR_INTERNAL, thrown.what());
  } catch (...) {
    return report(WARPDEC_ERROR_INTERNAL, "a callback threw an exception");
  }
}

void check_argument(bool holds, const char* otherwise) {
  if (!holds) {
    throw Error(ErrorKind::kInvalidArgument, otherwise);
  }
}

void fail_null(const char* name) { throw Error(ErrorKind::kInvalidArgument, std::string("`") + name + "` is null"); }

size_t known_bytes(const void* callers, size_t our_size) {
  const size_t size = size_field(callers);
  check_argument(size >= sizeof(size_t) && size <= kMaxStructBytes && size % alignof(size_t) == 0,
                 "a struct's `size` must be set to its sizeof");
  return std::min(size, our_size);
}

void check_unknown_bytes(const void* callers, size_t our_size) {
  const std::span bytes(static_cast<const unsigned char*>(callers), size_field(callers));
  if (std::ranges::any_of(bytes.subspan(std::min(our_size, bytes.size())), [](auto byte) { return byte != 0; })) {
    throw Error(ErrorKind::kUnsupported, "an option is set that needs a later version of warpdec");
  }
}

}  // namespace warpdec::api
