#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace warpdec::cli {

// A file in memory, which child processes can open by path().
class MemoryFile {
 public:
  MemoryFile();
  ~MemoryFile();
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;

  [[nodiscard]] int descriptor() const { return file_; }
  [[nodiscard]] std::string path() const { return "/proc/self/fd/" + std::to_string(file_); }
  // At most its first 64 KiB.
  [[nodiscard]] std::string text() const;

 private:
  int file_;
};

struct ProcessResult {
  int exit_code = 0;  // 128 and the signal, if it was killed
  std::string output, errors;
  double seconds = 0;
  double cpu_seconds = 0;
  uint64_t peak_bytes = 0;  // resident
};

// Runs a program, without a shell, and waits for it. Throws Failure if it cannot start.
ProcessResult run_process(const std::vector<std::string>& command);

}  // namespace warpdec::cli
