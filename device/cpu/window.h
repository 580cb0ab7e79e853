// The memory in which a CTU row is worked on before it reaches the frame.
#pragma once

#include <deque>
#include <mutex>
#include <vector>

#include "base/aligned_buffer.h"
#include "kernels/packets/parameters.h"
#include "kernels/planes.h"

namespace warpdec::cpu {

// Holds a few CTUs of one row, addressed by picture coordinates. Its pitch is far less than the picture's width, so
// column x of one row is column x - pitch of the next: as the row advances it reuses the memory of the CTUs that it has
// left behind, and nothing is ever moved.
class Window {
 public:
  static constexpr int kRowsAbove = 8;
  // Of the row above, prediction reads this many luma samples beyond a CTU.
  static constexpr int kColumnsAhead = 64;

  // Any `live_ctus` neighbours can be held together. Memory is allocated only to grow.
  void place(const PictureParameters& parameters, int row, int live_ctus);
  [[nodiscard]] const Planes& planes() const { return planes_; }

 private:
  AlignedBuffer memory_;
  Planes planes_{};
};

// The windows of one decoder: as many as it has had rows under way at once.
class WindowPool {
 public:
  // A placed window. It prefers the one that is still in this worker's cache.
  Window& take(int worker, const PictureParameters& parameters, int row, int live_ctus);
  void give_back(Window& window, int worker) noexcept;

 private:
  struct IdleWindow {
    Window* window;
    int worker;  // that used it last
  };

  Window& take(int worker);

  std::mutex mutex_;
  std::deque<Window> windows_;
  std::vector<IdleWindow> idle_;
};

// The last rows of each CTU row, which the next one needs. A row takes a range of columns before it leaves its own
// there, so one such set serves the whole picture.
class HandedRows {
 public:
  void prepare(const FrameFormat& format, int luma_rows, int chroma_rows);
  // Both copy the rows above the luma row y, in the luma columns from `left` to `right`.
  void leave(const Planes& window, int left, int right, int y) const { copy(window, left, right, y, true); }
  void take(const Planes& window, int left, int right, int y) const { copy(window, left, right, y, false); }

 private:
  void copy(const Planes& window, int left, int right, int y, bool from_window) const;

  AlignedBuffer memory_;
  FrameFormat format_{};
  Planes planes_{};
  int rows_[3] = {};
};

}  // namespace warpdec::cpu
