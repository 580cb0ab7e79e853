#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "warpdec/warpdec.h"

struct iovec;

namespace warpdec::cli {

// A file that takes its name only at commit(), and leaves nothing behind otherwise. "-", devices and pipes are written
// in place. Errors throw Failure.
class OutputFile {
 public:
  explicit OutputFile(std::string name);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  void write(std::string_view bytes);
  void write(const warpdec_plane& plane, int sample_bytes);
  // Other code may write the draft through this path.
  [[nodiscard]] std::string draft_path() const;
  // Waits until the bytes would outlast a power cut.
  void sync();

  void commit();
  // Returns false if the name is taken.
  [[nodiscard]] bool commit_if_new();

  [[nodiscard]] const std::string& name() const { return name_; }

 private:
  void open_draft();
  [[nodiscard]] int link_as(const std::string& name) const;
  void write_all(iovec* parts, int count);

  std::string name_;
  std::string target_;  // `name_` with links followed; empty when writing in place
  std::string draft_;   // the name before commit()
  bool draft_exists_ = false;
  int file_ = -1;
};

// Throws Failure with the cause in errno.
[[noreturn]] void fail_writing(const std::string& name);

void make_folders(const std::string& path);

// Whether the name is "-", a device or a pipe.
bool is_written_in_place(const std::string& name);

// Throws Failure if what was printed did not arrive.
void flush_standard_output();

}  // namespace warpdec::cli
