#include "bitstream/demux/local_input.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

#include "base/error.h"

namespace warpdec {
namespace {

[[noreturn]] void fail_with_errno(const char* action) {
  throw Error(ErrorKind::kUnreadable, std::string(action) + ": " + std::generic_category().message(errno));
}

}  // namespace

LocalInput::LocalInput(const std::string& path)
    : file_(path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (file_ < 0) {
    fail_with_errno("cannot open it");
  }
  struct stat status {};
  if (fstat(file_, &status) == 0 && S_ISREG(status.st_mode) && lseek(file_, 0, SEEK_CUR) == 0) {
    size_ = status.st_size;
  }
}

LocalInput::~LocalInput() { close(file_); }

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
  const auto unread = static_cast<int64_t>(head_.size() - head_read_);
  const int64_t position = lseek(file_, whence == SEEK_CUR ? offset - unread : offset, whence);
  if (position >= 0) {
    head_read_ = head_.size();
  }
  return position;
}

size_t LocalInput::read_file(std::span<uint8_t> buffer) const {
  while (true) {
    const ssize_t got = ::read(file_, buffer.data(), buffer.size());
    if (got >= 0) {
      return static_cast<size_t>(got);
    }
    if (errno != EINTR) {
      fail_with_errno("cannot read it");
    }
  }
}

}  // namespace warpdec
