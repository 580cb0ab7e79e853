#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <type_traits>

namespace warpdec {

// A vector of plain records that never initialises them and keeps its memory when cleared.
template <typename T>
class List {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  [[nodiscard]] uint32_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] T* data() { return items_.get(); }
  [[nodiscard]] const T* data() const { return items_.get(); }
  [[nodiscard]] T* begin() { return data(); }
  [[nodiscard]] T* end() { return data() + size_; }
  [[nodiscard]] const T* begin() const { return data(); }
  [[nodiscard]] const T* end() const { return data() + size_; }
  T& operator[](size_t index) { return items_[index]; }
  const T& operator[](size_t index) const { return items_[index]; }
  T& back() { return items_[size_ - 1]; }

  void clear() { size_ = 0; }
  void resize(size_t size) {
    if (size > capacity_) [[unlikely]] {
      grow(size);
    }
    size_ = static_cast<uint32_t>(size);
  }
  // Makes room for `count` more records and returns their place, without counting them; resize() does that.
  T* spare(size_t count) {
    if (size_ + count > capacity_) [[unlikely]] {
      grow(size_ + count);
    }
    return end();
  }
  T* extend(size_t count) {
    T* first = spare(count);
    size_ += static_cast<uint32_t>(count);
    return first;
  }
  T& push_back(const T& item) { return *extend(1) = item; }
  void append(std::span<const T> items) { std::copy(items.begin(), items.end(), extend(items.size())); }

 private:
  [[gnu::noinline]] void grow(size_t needed) {
    const size_t capacity = std::max(needed, capacity_ * 2);
    auto items = std::make_unique_for_overwrite<T[]>(capacity);
    std::copy(begin(), end(), items.get());
    items_ = std::move(items);
    capacity_ = capacity;
  }

  std::unique_ptr<T[]> items_;
  size_t capacity_ = 0;
  uint32_t size_ = 0;
};

}  // namespace warpdec
