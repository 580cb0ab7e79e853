#pragma once

#include <cstdint>
#include <string>

#include "cli/arguments.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::cli {

// A reader set up from the arguments, which remembers the first fault in the stream.
class Input {
 public:
  // `flags` are WARPDEC_DECODE_* beyond those of the arguments.
  explicit Input(const Arguments& arguments, uint32_t flags = 0);
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;

  Reader& reader() { return reader_; }
  // Throws Failure(kDamaged) if anything was.
  void check_for_damage() const;

 private:
  std::string name_;
  std::string first_fault_;
  Reader reader_;
};

}  // namespace warpdec::cli
