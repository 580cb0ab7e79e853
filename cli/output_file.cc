#include "cli/output_file.h"

#include <fcntl.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <utility>

#include "cli/failure.h"

namespace warpdec::cli {
namespace {

constexpr mode_t kMode = 0666;

[[noreturn]] void fail_writing(const std::string& name) {
  const int code = errno;
  const char* advice = code == ENOSPC || code == EDQUOT ? "; free some space or write elsewhere"
                       : code == ENOENT                 ? "; create its folder first"
                                                        : "";
  throw Failure(kInputOutput, name, "cannot write: " + std::generic_category().message(code) + advice);
}

}  // namespace

bool is_written_in_place(const std::string& name) {
  std::error_code ignored;
  const auto status = std::filesystem::status(name, ignored);
  return name == "-" || name == "/dev/stdout" || (exists(status) && !is_regular_file(status));
}

OutputFile::OutputFile(std::string name) : name_(std::move(name)) {
  if (name_ == "-") {
    file_ = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0);
  } else if (is_written_in_place(name_)) {
    file_ = open(name_.c_str(), O_WRONLY | O_CLOEXEC);
  } else {
    open_draft();
  }
  if (file_ < 0) {
    fail_writing(name_);
  }
}

OutputFile::~OutputFile() {
  if (file_ >= 0) {
    close(file_);
  }
  if (draft_exists_) {
    unlink(draft_.c_str());
  }
}

// A file without a name vanishes even if the process is killed. Not every file system has them.
void OutputFile::open_draft() {
  std::error_code error;
  const auto target = std::filesystem::weakly_canonical(std::filesystem::absolute(name_), error);
  if (error) {
    errno = error.value();
    return;
  }
  target_ = target;
  draft_ = target.parent_path() /
           (".warpdec-" + std::to_string(getpid()) + "-" + std::to_string(std::hash<std::string>{}(target_)) + ".part");
  if (access(target_.c_str(), W_OK) != 0 && errno != ENOENT) {
    return;
  }
  if (access("/proc/self/fd", F_OK) == 0) {
    file_ = open(target.parent_path().c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, kMode);
  }
  if (file_ < 0) {
    file_ = open(draft_.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, kMode);
    draft_exists_ = file_ >= 0;
  }
}

void OutputFile::write(std::string_view bytes) {
  iovec part{const_cast<char*>(bytes.data()), bytes.size()};
  write_all(&part, 1);
}

void OutputFile::write(const warpdec_plane& plane, int sample_bytes) {
  constexpr int kRowsACall = 512;
  std::array<iovec, kRowsACall> rows{};
  auto* data = static_cast<char*>(const_cast<void*>(plane.data));
  for (int y = 0; y < plane.height; y += kRowsACall) {
    const int count = std::min(kRowsACall, plane.height - y);
    for (int row = 0; row < count; ++row) {
      rows[row] = {data + (y + row) * plane.pitch, static_cast<size_t>(plane.width) * sample_bytes};
    }
    write_all(rows.data(), count);
  }
}

void OutputFile::write_all(iovec* parts, int count) {
  while (count > 0) {
    const ssize_t result = writev(file_, parts, count);
    if (result < 0 && errno != EINTR) {
      fail_writing(name_);
    }
    auto written = static_cast<size_t>(std::max<ssize_t>(result, 0));
    for (; count > 0 && written >= parts->iov_len; ++parts, --count) {
      written -= parts->iov_len;
    }
    if (count > 0) {
      *parts = {static_cast<char*>(parts->iov_base) + written, parts->iov_len - written};
    }
  }
}

void OutputFile::commit() {
  if (!target_.empty() && !draft_exists_) {
    const std::string unnamed = "/proc/self/fd/" + std::to_string(file_);
    if (linkat(AT_FDCWD, unnamed.c_str(), AT_FDCWD, draft_.c_str(), AT_SYMLINK_FOLLOW) != 0) {
      fail_writing(name_);
    }
    draft_exists_ = true;
  }
  if (close(std::exchange(file_, -1)) != 0 || (draft_exists_ && rename(draft_.c_str(), target_.c_str()) != 0)) {
    fail_writing(name_);
  }
  draft_exists_ = false;
}

void flush_standard_output() {
  if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
    fail_writing("standard output");
  }
}

}  // namespace warpdec::cli
