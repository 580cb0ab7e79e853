#include "device/cpu/window.h"

#include <algorithm>
#include <cstring>

namespace warpdec::cpu {
namespace {

constexpr ptrdiff_t kCacheLine = 64;

ptrdiff_t whole_lines(ptrdiff_t bytes) { return (bytes + kCacheLine - 1) & -kCacheLine; }

void reserve(AlignedBuffer& memory, size_t size) {
  if (memory.size() >= size) return;
  memory = AlignedBuffer(size);
  // A damaged stream may predict from samples that were never written. They must not show the process's old data.
  std::memset(memory.data(), 0, size);
}

}  // namespace

void Window::place(const PictureParameters& parameters, int row, int live_ctus) {
  constexpr int kColumnsBehind = 16;
  constexpr int kRowsBelow = 8;
  const FrameFormat& format = parameters.format;
  const int size = 1 << parameters.log2_ctu_size;
  const auto bytes = [&](int plane, int luma_columns) {
    return whole_lines((luma_columns >> format.shift_x(plane)) * format.sample_bytes());
  };

  ptrdiff_t pitches[3] = {};
  ptrdiff_t corners[3] = {};
  ptrdiff_t total = 0;
  for (int plane = 0; plane < format.planes(); ++plane) {
    // An odd number of cache lines spreads the rows over all cache sets.
    pitches[plane] = bytes(plane, kColumnsBehind + live_ctus * size + kColumnsAhead) | kCacheLine;
    corners[plane] = total + 2 * kCacheLine + kRowsAbove * pitches[plane];
    total = corners[plane] + ((size >> format.shift_y(plane)) + kRowsBelow) * pitches[plane] +
            bytes(plane, parameters.ctu_columns * size);
  }
  reserve(memory_, total);
  for (int plane = 0; plane < format.planes(); ++plane) {
    planes_.plane[plane] =
        Plane::with_origin(memory_.data() + corners[plane], 0, row * size >> format.shift_y(plane), pitches[plane]);
  }
}

Window& WindowPool::take(int worker, const PictureParameters& parameters, int row, int live_ctus) {
  Window& window = take(worker);
  try {
    window.place(parameters, row, live_ctus);
  } catch (...) {
    give_back(window, worker);
    throw;
  }
  return window;
}

Window& WindowPool::take(int worker) {
  const std::lock_guard lock(mutex_);
  if (idle_.empty()) {
    idle_.reserve(windows_.size() + 1);  // so that giving back cannot fail
    return windows_.emplace_back();
  }
  const auto own = std::ranges::find(idle_.rbegin(), idle_.rend(), worker, &IdleWindow::worker);
  const auto chosen = own != idle_.rend() ? std::prev(own.base()) : idle_.begin();
  Window& window = *chosen->window;
  idle_.erase(chosen);
  return window;
}

void WindowPool::give_back(Window& window, int worker) noexcept {
  const std::lock_guard lock(mutex_);
  idle_.push_back({&window, worker});
}

void HandedRows::prepare(const FrameFormat& format, int luma_rows, int chroma_rows) {
  format_ = format;
  const ptrdiff_t pitch = whole_lines(format.width * format.sample_bytes());
  reserve(memory_, (luma_rows + 2 * chroma_rows + 1) * pitch);
  std::byte* next = memory_.data();
  for (int plane = 0; plane < 3; ++plane) {
    rows_[plane] = plane == 0 ? luma_rows : chroma_rows;
    planes_.plane[plane] = {next, pitch};
    next += rows_[plane] * pitch;
  }
}

void HandedRows::copy(const Planes& window, int left, int right, int y, bool from_window) const {
  right = std::min(right, format_.width);
  if (left >= right) return;
  for (int plane = 0; plane < format_.planes(); ++plane) {
    const int x = (left >> format_.shift_x(plane)) * format_.sample_bytes();
    const int bytes = ((right - left) >> format_.shift_x(plane)) * format_.sample_bytes();
    const int top = (y >> format_.shift_y(plane)) - rows_[plane];
    for (int i = 0; i < rows_[plane]; ++i) {
      std::byte* in_window = window[plane].at<std::byte>(x, top + i);
      std::byte* kept = planes_[plane].at<std::byte>(x, i);
      std::memcpy(from_window ? kept : in_window, from_window ? in_window : kept, bytes);
      if (from_window) continue;
      for (int ahead = 0; ahead < bytes; ahead += kCacheLine) __builtin_prefetch(kept + bytes + ahead);
    }
  }
}

}  // namespace warpdec::cpu
