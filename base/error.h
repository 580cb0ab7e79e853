#pragma once

#include <stdexcept>
#include <string>

namespace warpdec {

enum class ErrorKind {
  kInvalidArgument,  // the caller broke the contract
  kUnreadable,       // the input cannot be opened or holds no video
  kUnsupported,      // a codec, profile, limit or device that we refuse by name
  kDamaged,          // the stream breaks the standard
  kOutOfMemory,
  kDevice,       // a CUDA call failed
  kInterrupted,  // the caller asked for it
};

// The library's one exception. Tasks and the C API catch it; it never reaches the caller.
class Error : public std::runtime_error {
 public:
  Error(ErrorKind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}
  [[nodiscard]] ErrorKind kind() const { return kind_; }

 private:
  ErrorKind kind_;
};

[[noreturn, gnu::cold, gnu::noinline]] inline void fail_damaged(const char* what) {
  throw Error(ErrorKind::kDamaged, what);
}

// States a constraint that the standard puts on a stream.
inline void require(bool holds, const char* otherwise) {
  if (!holds) [[unlikely]] {
    fail_damaged(otherwise);
  }
}

}  // namespace warpdec
