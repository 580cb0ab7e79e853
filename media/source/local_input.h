#pragma once

#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace warpdec {

class Watchdog;

// Bytes that can be read at any offset, so that several readers may share them.
struct ByteSource {
  int64_t size = -1;  // negative for a pipe, which ignores the offset
  // Returns 0 at the end. A source with a size gives fewer bytes than asked only there.
  std::function<size_t(int64_t offset, std::span<uint8_t> buffer)> read;
  // Only a remote file has it. It is told which bytes are about to be read.
  std::function<void(int64_t begin, int64_t end)> expect{};
};

// In these two, "-" is standard input. Sockets and terminals count as pipes.
bool is_pipe(const std::string& path);
// A pipe needs a watchdog, and ends when that gives up. Throws Error(kUnreadable).
ByteSource open_file(const std::string& path, Watchdog* watchdog);

// A file or pipe whose first bytes can be looked at before they are read. Failures throw Error(kUnreadable).
class LocalInput {
 public:
  explicit LocalInput(ByteSource source);
  LocalInput(const LocalInput&) = delete;
  LocalInput& operator=(const LocalInput&) = delete;

  // The first `count` bytes, or all where there are fewer. Only before the first read or seek.
  std::span<const uint8_t> peek(size_t count);
  // Returns 0 at the end.
  size_t read(std::span<uint8_t> buffer);
  // As lseek; negative on failure.
  int64_t seek(int64_t offset, int whence);

  [[nodiscard]] bool seekable() const { return source_.size >= 0; }
  [[nodiscard]] int64_t size() const { return source_.size; }
  // Of the next read.
  [[nodiscard]] int64_t position() const { return offset_ - static_cast<int64_t>(head_.size() - head_read_); }
  [[nodiscard]] const ByteSource& source() const { return source_; }
  // Throws why a remote file could not be read, if so. To libavformat, that was only damage.
  void check_connection() const {
    if (lost_connection_) std::rethrow_exception(lost_connection_);
  }

 private:
  size_t read_file(std::span<uint8_t> buffer);

  ByteSource source_;
  int64_t offset_ = 0;  // of the next byte to take from the source
  std::vector<uint8_t> head_;
  size_t head_read_ = 0;
  std::exception_ptr lost_connection_;
};

}  // namespace warpdec
