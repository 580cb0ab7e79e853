#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

namespace warpdec {

// A file or pipe whose first bytes can be looked at before they are read. Failures throw Error(kUnreadable).
class LocalInput {
 public:
  // "-" is standard input.
  explicit LocalInput(const std::string& path);
  ~LocalInput();
  LocalInput(const LocalInput&) = delete;
  LocalInput& operator=(const LocalInput&) = delete;

  // The first `count` bytes, or all where there are fewer. Only before the first read or seek.
  std::span<const uint8_t> peek(size_t count);
  // Returns 0 at the end.
  size_t read(std::span<uint8_t> buffer);
  // As lseek; negative on failure.
  int64_t seek(int64_t offset, int whence);

  [[nodiscard]] bool seekable() const { return size_ >= 0; }
  [[nodiscard]] int64_t size() const { return size_; }

 private:
  [[nodiscard]] size_t read_file(std::span<uint8_t> buffer) const;

  int file_;
  int64_t size_ = -1;
  std::vector<uint8_t> head_;
  size_t head_read_ = 0;
};

}  // namespace warpdec
