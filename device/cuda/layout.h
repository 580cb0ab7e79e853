// Places arrays and planes one after another in a buffer.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/packets.h"
#include "kernels/planes.h"

namespace warpdec {

// The same calls are made twice: without a buffer to learn the size, then with one.
class Layout {
 public:
  static constexpr size_t kAlignment = 128;  // one line of a card's cache

  static constexpr size_t align(size_t bytes) { return (bytes + kAlignment - 1) / kAlignment * kAlignment; }

  explicit Layout(char* buffer = nullptr) : buffer_(buffer) {}

  [[nodiscard]] size_t size() const { return size_; }

  template <typename T>
  T* take(size_t count) {
    char* place = buffer_ != nullptr ? buffer_ + size_ : nullptr;
    size_ += align(count * sizeof(T));
    return reinterpret_cast<T*>(place);
  }

  // With margins that wide loads may stray into.
  Planes take_planes(const FrameFormat& format, size_t sample_bytes) {
    Planes planes{};
    take<char>(kAlignment);
    for (int i = 0; i < format.planes(); ++i) {
      const size_t pitch = align(format.plane_width(i) * sample_bytes);
      planes.plane[i] = {take<char>(pitch * format.plane_height(i)), static_cast<ptrdiff_t>(pitch)};
    }
    take<char>(kAlignment);
    return planes;
  }

 private:
  char* buffer_;
  size_t size_ = 0;
};

}  // namespace warpdec
