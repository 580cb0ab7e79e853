#pragma once

namespace warpdec::vvc {

// The last five distinct motions, for history-based prediction (H.266 8.5.2.16 and 8.6.2.6).
template <typename T>
class History {
 public:
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] const T& oldest(int index) const { return items_[index]; }
  [[nodiscard]] const T& newest(int index) const { return items_[size_ - 1 - index]; }
  void clear() { size_ = 0; }

  template <typename Same>
  void add(const T& item, Same same) {
    int gap = size_ - 1;
    while (gap >= 0 && !same(items_[gap], item)) --gap;
    if (gap < 0) gap = size_ == kCapacity ? 0 : size_++;
    for (; gap < size_ - 1; ++gap) items_[gap] = items_[gap + 1];
    items_[gap] = item;
  }

 private:
  static constexpr int kCapacity = 5;
  T items_[kCapacity];
  int size_ = 0;
};

}  // namespace warpdec::vvc
