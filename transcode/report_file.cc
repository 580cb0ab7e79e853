#include "transcode/report_file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <tuple>
#include <utility>

#include "client/output_file.h"

namespace warpdec::transcode {

void check_report_name(const std::string& name) {
  if (is_written_in_place(name)) {
    return;
  }
  std::string start(64, '\0');
  std::ifstream file(name, std::ios::binary);
  if (file.read(start.data(), std::ssize(start)).gcount() != 0 && !starts_a_report(start)) {
    throw Failure(kUsage, name, "it is there already, and is not a report; give --report another name");
  }
}

ReportFile::ReportFile(std::string name) : name_(std::move(name)) {
  const std::optional<int> descriptor = descriptor_named(name_);
  file_ = descriptor ? fcntl(*descriptor, F_DUPFD_CLOEXEC, 0)
                     : open(name_.c_str(), O_CREAT | O_WRONLY | O_APPEND | O_CLOEXEC, 0666);
  if (file_ < 0) {
    fail_writing(name_);
  }
  if (is_written_in_place(name_)) {
    return;
  }
  if (flock(file_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(file_);
    throw Failure(kInputOutput, name_, "another batch is writing it; wait, or give --report another name");
  }
  if (ftruncate(file_, 0) != 0) {
    fail_writing(name_);
  }
}

ReportFile::~ReportFile() { close(file_); }

void ReportFile::add(const ReportRow& row) {
  const std::string line = to_json(row);
  const off_t end = lseek(file_, 0, SEEK_END);
  for (std::string_view rest = line; !rest.empty();) {
    const ssize_t written = write(file_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR) {
      const int cause = errno;
      std::ignore = ftruncate(file_, end);  // half a row is worse than none
      errno = cause;
      fail_writing(name_);
    }
    rest.remove_prefix(std::max<ssize_t>(written, 0));
  }
}

}  // namespace warpdec::transcode
