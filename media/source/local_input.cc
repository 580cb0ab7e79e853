#include "media/source/local_input.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>
#include <utility>

#include "base/error.h"
#include "media/source/watchdog.h"

namespace warpdec {
namespace {

[[noreturn]] void fail_with_errno(const char* action) {
  throw Error(ErrorKind::kUnreadable, std::string(action) + ": " + std::generic_category().message(errno));
}

class OpenFile {
 public:
  // Without O_NONBLOCK, opening a named pipe would wait for its writer.
  OpenFile(const std::string& path, Watchdog* watchdog)
      : file_(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                          : open(path.c_str(), O_RDONLY | O_CLOEXEC | (watchdog != nullptr ? O_NONBLOCK : 0))),
        watchdog_(watchdog) {
    if (file_ < 0) {
      fail_with_errno("cannot open it");
    }
    struct stat status {};
    if (fstat(file_, &status) == 0 && S_ISREG(status.st_mode) && lseek(file_, 0, SEEK_CUR) == 0) {
      size_ = status.st_size;
    }
  }
  ~OpenFile() { close(file_); }
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;

  [[nodiscard]] int64_t size() const { return size_; }

  [[nodiscard]] size_t read(int64_t offset, std::span<uint8_t> buffer) const {
    while (watchdog_ == nullptr || wait_for_bytes()) {
      const ssize_t got =
          size_ >= 0 ? pread(file_, buffer.data(), buffer.size(), offset) : ::read(file_, buffer.data(), buffer.size());
      if (got >= 0) {
        return static_cast<size_t>(got);
      }
      if (errno != EINTR && errno != EAGAIN) {
        fail_with_errno("cannot read it");
      }
    }
    return 0;
  }

 private:
  [[nodiscard]] bool wait_for_bytes() const {
    pollfd wanted{file_, POLLIN, 0};
    while (!watchdog_->gives_up()) {
      if (poll(&wanted, 1, kPollInterval.count()) > 0) {
        watchdog_->feed();
        return true;
      }
    }
    return false;
  }

  int file_;
  Watchdog* watchdog_;
  int64_t size_ = -1;
};

}  // namespace

bool is_pipe(const std::string& path) {
  struct stat status {};
  const int result = path == "-" ? fstat(STDIN_FILENO, &status) : stat(path.c_str(), &status);
  return result == 0 && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode) || S_ISCHR(status.st_mode));
}

ByteSource open_file(const std::string& path, Watchdog* watchdog) {
  const auto file = std::make_shared<const OpenFile>(path, watchdog);
  return {file->size(), [file](int64_t offset, std::span<uint8_t> buffer) { return file->read(offset, buffer); }};
}

LocalInput::LocalInput(ByteSource source) : source_(std::move(source)) {}

std::span<const uint8_t> LocalInput::peek(size_t count) {
  for (size_t got = 1; got > 0 && head_.size() < count;) {
    const size_t held = head_.size();
    head_.resize(count);
    got = read_file(std::span(head_).subspan(held));
    head_.resize(held + got);
  }
  return std::span(head_).first(std::min(count, head_.size()));
}

size_t LocalInput::read(std::span<uint8_t> buffer) {
  const size_t count = std::min(buffer.size(), head_.size() - head_read_);
  if (count == 0) {
    return read_file(buffer);
  }
  std::copy_n(head_.data() + head_read_, count, buffer.data());
  head_read_ += count;
  return count;
}

int64_t LocalInput::seek(int64_t offset, int whence) {
  int64_t origin = 0;
  if (whence != SEEK_SET) {
    origin = whence == SEEK_CUR ? position() : size();
  }
  if (!seekable() || offset < -origin || offset > INT64_MAX / 2 - origin) {
    return -1;
  }
  head_read_ = head_.size();
  return offset_ = origin + offset;
}

size_t LocalInput::read_file(std::span<uint8_t> buffer) {
  check_connection();
  try {
    const size_t count = source_.read(offset_, buffer);
    offset_ += static_cast<int64_t>(count);
    return count;
  } catch (const Error&) {
    if (source_.expect) lost_connection_ = std::current_exception();
    throw;
  }
}

}  // namespace warpdec
