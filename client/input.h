#pragma once

#include <cstdint>
#include <mutex>
#include <string>

#include "client/read_options.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::inline client {

// In these, `flags` are WARPDEC_DECODE_* beyond those of the options.
Context make_context(const ReadOptions& options, uint32_t flags = 0);
warpdec_decoder_options decoder_options(const ReadOptions& options, uint32_t flags);

// A reader set up from the options, which remembers the first fault in the stream.
class Input {
 public:
  explicit Input(const ReadOptions& options, uint32_t flags = 0);
  // Reads `name` in the place of the options' input.
  Input(const Context& context, const ReadOptions& options, std::string name, uint32_t flags = 0);
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;

  Reader& reader() { return reader_; }
  // One line, or nothing if the stream was whole.
  [[nodiscard]] std::string damage() const;
  // For a command that makes RGB.
  void warn_of_colours();
  // Throws Failure(kDamaged) if anything was.
  void check_for_damage() const;

 private:
  Reader open_reader(const Context& context, const ReadOptions& options, uint32_t flags);
  void note_fault(const char* fault);

  std::string name_;
  mutable std::mutex mutex_;  // with a queue, faults come from its thread
  std::string first_fault_;
  Reader reader_;
};

}  // namespace warpdec::inline client
