#include "client/output_file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cerrno>
#include <charconv>
#include <cstdio>
#include <filesystem>
#include <utility>

#include "client/failure.h"

namespace warpdec::inline client {
namespace {

constexpr mode_t kMode = 0666;

// With its links followed. Empty on failure.
std::filesystem::path target_of(const std::string& name, std::error_code& error) {
  const std::filesystem::path path = std::filesystem::absolute(name, error);
  return error ? path : std::filesystem::weakly_canonical(path, error);
}

// Takes over what a killed run left under that name, or waits for a living one to finish.
int open_named_draft(const std::string& name) {
  while (true) {
    const int file = open(name.c_str(), O_CREAT | O_WRONLY | O_NOFOLLOW | O_CLOEXEC, kMode);
    if (file < 0) {
      return file;
    }
    flock(file, LOCK_EX);  // where there are no locks, it goes without
    struct stat opened {};
    struct stat named {};
    if (fstat(file, &opened) != 0 || (lstat(name.c_str(), &named) == 0 && named.st_ino == opened.st_ino)) {
      if (ftruncate(file, 0) == 0) {
        return file;
      }
      close(file);
      return -1;
    }
    close(file);  // the other run has renamed it
  }
}

// Fails with EEXIST if `to` is there. Not every file system can check that in the same step.
int rename_if_new(const char* from, const char* to) {
  const int result = renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE);
  if (result == 0 || (errno != EINVAL && errno != ENOSYS)) {
    return result;
  }
  if (struct stat status{}; lstat(to, &status) == 0) {
    errno = EEXIST;
    return -1;
  }
  return rename(from, to);
}

}  // namespace

void fail_writing(const std::string& name) {
  const int code = errno;
  const char* advice = code == ENOSPC || code == EDQUOT ? "; free some space or write elsewhere"
                       : code == ENOENT                 ? "; create its folder first"
                                                        : "";
  throw Failure(kInputOutput, name, "cannot write: " + std::generic_category().message(code) + advice);
}

void make_folders(const std::string& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error) {
    throw Failure(kInputOutput, path, "cannot make the folder: " + error.message());
  }
}

std::optional<int> descriptor_named(std::string_view name) {
  if (name == "-" || name == "/dev/stdout") {
    return STDOUT_FILENO;
  }
  if (name == "/dev/stderr") {
    return STDERR_FILENO;
  }
  constexpr std::string_view kFolder = "/dev/fd/";
  const char* end = name.data() + name.size();
  int number = -1;
  const bool numbered =
      name.starts_with(kFolder) && std::from_chars(name.data() + kFolder.size(), end, number).ptr == end;
  return numbered && number >= 0 ? std::optional(number) : std::nullopt;
}

bool is_written_in_place(const std::string& name) {
  std::error_code ignored;
  const auto status = std::filesystem::status(name, ignored);
  return descriptor_named(name) || (exists(status) && !is_regular_file(status));
}

bool is_same_output(const std::string& one, const std::string& other) {
  if (descriptor_named(one) || descriptor_named(other)) {
    return descriptor_named(one) == descriptor_named(other);
  }
  std::error_code ignored;
  const std::filesystem::path target = target_of(one, ignored);
  return !target.empty() && target == target_of(other, ignored);
}

void check_spares_input(const std::string& output, const std::string& input) {
  std::error_code ignored;
  if (std::filesystem::equivalent(input, output, ignored)) {
    throw Failure(kUsage, output, "this is the input; choose another name for the output");
  }
}

std::string extension_of(const std::string& name) {
  std::string extension = std::filesystem::path(name).extension();
  std::ranges::transform(extension, extension.begin(), [](unsigned char letter) { return std::tolower(letter); });
  return extension;
}

OutputFile::OutputFile(std::string name) : name_(std::move(name)) {
  if (const std::optional<int> descriptor = descriptor_named(name_)) {
    file_ = fcntl(*descriptor, F_DUPFD_CLOEXEC, 0);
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
  if (draft_exists_) {
    unlink(draft_.c_str());
  }
  if (file_ >= 0) {
    close(file_);
  }
}

// A file without a name vanishes even if the process is killed. Not every file system has them.
void OutputFile::open_draft() {
  std::error_code error;
  const auto target = target_of(name_, error);
  if (error) {
    errno = error.value();
    return;
  }
  target_ = target;
  const size_t digest = std::hash<std::string>{}(target.filename());
  draft_ = target.parent_path() / (".warpdec-" + std::to_string(digest) + ".part");
  if (access(target_.c_str(), W_OK) != 0 && errno != ENOENT) {
    return;
  }
  if (access("/proc/self/fd", F_OK) == 0) {
    file_ = open(target.parent_path().c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, kMode);
  }
  if (file_ < 0) {
    file_ = open_named_draft(draft_);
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

std::string OutputFile::draft_path() const { return draft_exists_ ? draft_ : "/proc/self/fd/" + std::to_string(file_); }

void OutputFile::sync() {
  if (fdatasync(file_) != 0 && errno != EINVAL) {
    fail_writing(name_);
  }
}

int OutputFile::link_as(const std::string& name) const {
  return linkat(AT_FDCWD, draft_path().c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW);
}

bool OutputFile::commit_if_new() {
  // A network file system reports a failed write at close(). The lock on the draft must outlast that.
  if (close(dup(file_)) != 0) {
    fail_writing(name_);
  }
  if (target_.empty() || (draft_exists_ ? rename_if_new(draft_.c_str(), target_.c_str()) : link_as(target_)) == 0) {
    draft_exists_ = false;
    return true;
  }
  if (errno != EEXIST) {
    fail_writing(name_);
  }
  return false;
}

void OutputFile::commit() {
  if (commit_if_new()) {
    return;
  }
  if (!draft_exists_) {  // only rename() replaces a file in one step, and it needs a name
    unlink(draft_.c_str());
    draft_exists_ = link_as(draft_) == 0;
  }
  if (!draft_exists_ || rename(draft_.c_str(), target_.c_str()) != 0) {
    fail_writing(name_);
  }
  draft_exists_ = false;
}

void flush_standard_output() {
  if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
    fail_writing("standard output");
  }
}

}  // namespace warpdec::inline client
