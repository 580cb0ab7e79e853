#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

namespace warpdec {

// A vector of plain records that never initialises them and keeps its memory when cleared.
//
// Other threads may read the first records while its owner appends more: see shared_data().
template <typename T>
class List {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  List() = default;
  List(List&& other) noexcept { *this = std::move(other); }
  List& operator=(List&& other) noexcept {
    std::swap(items_, other.items_);
    std::swap(capacity_, other.capacity_);
    size_ = std::exchange(other.size_, 0);
    buffers_.swap(other.buffers_);
    return *this;
  }

  [[nodiscard]] uint32_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] T* data() { return items_; }
  [[nodiscard]] const T* data() const { return items_; }
  [[nodiscard]] T* begin() { return data(); }
  [[nodiscard]] T* end() { return data() + size_; }
  [[nodiscard]] const T* begin() const { return data(); }
  [[nodiscard]] const T* end() const { return data() + size_; }
  T& operator[](size_t index) { return items_[index]; }
  const T& operator[](size_t index) const { return items_[index]; }
  T& back() { return items_[size_ - 1]; }

  // For another thread, which has learnt through an acquire that some records are final. They stay readable there until
  // clear(), even if the list grows and moves on to a larger buffer.
  [[nodiscard]] const T* shared_data() const {
    return std::atomic_ref(const_cast<T*&>(items_)).load(std::memory_order_acquire);
  }

  void clear() {
    size_ = 0;
    if (buffers_.size() > 1) buffers_.erase(buffers_.begin(), buffers_.end() - 1);
  }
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
    T* items = buffers_.emplace_back(std::make_unique_for_overwrite<T[]>(capacity)).get();
    std::copy(begin(), end(), items);
    std::atomic_ref(items_).store(items, std::memory_order_release);
    capacity_ = capacity;
  }

  T* items_ = nullptr;
  size_t capacity_ = 0;
  uint32_t size_ = 0;
  std::vector<std::unique_ptr<T[]>> buffers_;  // the last holds items_; the others are outgrown
};

}  // namespace warpdec
