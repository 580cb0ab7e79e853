#pragma once

#include <exception>
#include <string>

#include "python/extension/bindings.h"

namespace warpdec::python {

// The base of what reads a file without the GIL. It names the file in errors, and passes on what Python callbacks
// raise.
class BoundInput {
 public:
  // `name` is for messages.
  explicit BoundInput(std::string name) : name_(std::move(name)) {}
  BoundInput(const BoundInput&) = delete;
  BoundInput& operator=(const BoundInput&) = delete;

 protected:
  [[nodiscard]] const std::string& name() const { return name_; }

  template <typename Action>
  auto unlocked(Action action) {
    raised_ = nullptr;
    try {
      const WithoutGil released;
      return action();
    } catch (const Exception& error) {
      if (raised_) std::rethrow_exception(std::exchange(raised_, nullptr));
      throw Exception(error.status(), (name_ + ": " + error.what()).c_str());
    }
  }

  // `input` is a memoryview of the content, or (size, read), where read(offset, count) gives bytes.
  warpdec_source make_source(const nb::object& input);
  // For the library's options; `user` is a BoundInput.
  static int interrupt(void* user);

 private:
  static int64_t read(void* user, int64_t offset, uint8_t* buffer, size_t count);

  std::string name_;
  nb::object input_;  // it outlives what a derived class opens
  std::exception_ptr raised_;
};

}  // namespace warpdec::python
