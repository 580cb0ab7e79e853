#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace warpdec::inline client {

enum ExitCode {
  kClean = 0,
  kInternal = 1,
  kUsage = 2,
  kInputOutput = 3,
  kUnsupported = 4,
  kDamaged = 5,
  kInterrupted = 130
};

// Ends the program with one line about `subject`, which is a file's name.
class Failure : public std::runtime_error {
 public:
  Failure(ExitCode code, const std::string& subject, const std::string& message)
      : std::runtime_error((subject == "-" ? "the pipe" : subject) + ": " + message), code_(code) {}
  [[nodiscard]] ExitCode code() const { return code_; }

 private:
  ExitCode code_;
};

// For Failure, the library's Exception, and any other.
ExitCode exit_code_of(const std::exception& error);
std::string cause_of(const std::exception& error);

// Prints it on standard error, as one line.
void print_error(const std::string& line);

}  // namespace warpdec::inline client
