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
  void commit();

  [[nodiscard]] const std::string& name() const { return name_; }

 private:
  void open_draft();
  void write_all(iovec* parts, int count);

  std::string name_;
  std::string target_;  // `name_` with links followed; empty when writing in place
  std::string draft_;   // the name before commit()
  bool draft_exists_ = false;
  int file_ = -1;
};

// Whether the name is "-", a device or a pipe.
bool is_written_in_place(const std::string& name);

// Throws Failure if what was printed did not arrive.
void flush_standard_output();

}  // namespace warpdec::cli
