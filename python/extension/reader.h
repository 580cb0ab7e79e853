#pragma once

#include <exception>
#include <mutex>
#include <optional>
#include <string>

#include "python/extension/bindings.h"

namespace warpdec::python {

// A reader that works without the GIL, names its input in errors, and passes on what its Python callbacks raise.
class BoundReader {
 public:
  // `name` is for messages.
  explicit BoundReader(std::string name) : name_(std::move(name)) {}
  BoundReader(const BoundReader&) = delete;
  BoundReader& operator=(const BoundReader&) = delete;

  // `input` is a path or URL as `bytes`, a memoryview of the content, or (size, read), where read(offset, count) gives
  // bytes. The callbacks of both options are set here.
  void open(const BoundContext& context, const nb::object& input, warpdec_reader_options options,
            warpdec_decoder_options decoder_options);

  // Runs action(Reader&) without the GIL.
  template <typename Action>
  auto call(Action action) {
    if (reader_.value().is_inherited()) {
      throw Exception(
          WARPDEC_ERROR_INTERNAL,
          (name_ + ": it was opened by another process, before a fork; open it in the process that reads it").c_str());
    }
    return unlocked([&] { return action(*reader_.value()); });
  }

  // Another thread may be inside call().
  void stop() { reader_.value()->stop(); }

  [[nodiscard]] std::string last_fault() const {
    const std::lock_guard lock(fault_mutex_);
    return last_fault_;
  }

 private:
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

  warpdec_source make_source(const nb::object& input);
  static int64_t read(void* user, int64_t offset, uint8_t* buffer, size_t count);
  static int interrupt(void* user);

  std::string name_;
  nb::object input_;  // it outlives the reader
  std::exception_ptr raised_;
  mutable std::mutex fault_mutex_;  // with a queue, faults come from its thread
  std::string last_fault_;
  std::optional<ProcessBound<Reader>> reader_;
};

}  // namespace warpdec::python
