#pragma once

#include <mutex>
#include <optional>
#include <string>

#include "python/extension/input.h"

namespace warpdec::python {

class BoundReader : public BoundInput {
 public:
  using BoundInput::BoundInput;

  // `input` is a path or URL as `bytes`, or what make_source takes. The callbacks of both options are set here.
  void open(const BoundContext& context, const nb::object& input, warpdec_reader_options options,
            warpdec_decoder_options decoder_options);

  // Runs action(Reader&) without the GIL.
  template <typename Action>
  auto call(Action action) {
    if (reader_.value().is_inherited()) {
      throw Exception(
          WARPDEC_ERROR_INTERNAL,
          (name() + ": it was opened by another process, before a fork; open it in the process that reads it").c_str());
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
  mutable std::mutex fault_mutex_;  // with a queue, faults come from its thread
  std::string last_fault_;
  std::optional<ProcessBound<Reader>> reader_;
};

}  // namespace warpdec::python
