#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "cli/arguments.h"
#include "client/frame_range.h"

namespace warpdec::cli {

// The frames that --start, --end and --every leave. In a file, only these and their references are decoded.
class FrameChoice {
 public:
  struct Chosen {
    uint64_t index;
    Frame frame;
  };

  // Throws Failure(kUsage).
  FrameChoice(Reader& reader, const Arguments& arguments);

  // Empty at the end.
  std::optional<Chosen> next();
  // UINT64_MAX where it is not known.
  [[nodiscard]] uint64_t count() const { return selected_.empty() ? range_.count : selected_.size(); }

 private:
  // Takes each frame of the range in turn, with its time since the first.
  bool is_due(uint64_t place, double seconds);
  void select();

  Reader& reader_;
  FrameRange range_;
  uint64_t frame_step_ = 1;
  double time_step_ = 0, due_seconds_ = 0;
  std::vector<int64_t> selected_;
  uint64_t taken_ = 0;
  int64_t first_time_ = 0;
};

}  // namespace warpdec::cli
