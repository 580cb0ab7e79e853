#pragma once

#include <string>

#include "transcode/records.h"

namespace warpdec::transcode {

// Throws Failure if a file of that name is there and is not a report.
void check_report_name(const std::string& name);

// The report of one run. Each row is written when its file ends, so a run that is killed leaves a true one.
class ReportFile {
 public:
  // "-" is standard output. Throws Failure if another run has the file.
  explicit ReportFile(std::string name);
  ~ReportFile();
  ReportFile(const ReportFile&) = delete;
  ReportFile& operator=(const ReportFile&) = delete;

  void add(const ReportRow& row);

 private:
  std::string name_;
  int file_ = -1;
};

}  // namespace warpdec::transcode
