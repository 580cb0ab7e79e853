#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "warpdec/warpdec.h"

struct iovec;

namespace warpdec::inline client {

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

// The open file that "-", /dev/stdout, /dev/stderr or /dev/fd/N stands for. To open it anew would ignore a shell's >>.
std::optional<int> descriptor_named(std::string_view name);
// Whether the name is one of those, a device or a pipe.
bool is_written_in_place(const std::string& name);
// However they are spelt, and whether or not the file is there yet.
bool is_same_output(const std::string& one, const std::string& other);
// Throws Failure if writing `output` would replace `input`.
void check_spares_input(const std::string& output, const std::string& input);
// In small letters, with its dot.
std::string extension_of(const std::string& name);

// Throws Failure if what was printed did not arrive.
void flush_standard_output();

}  // namespace warpdec::inline client
