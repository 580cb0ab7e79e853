#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <memory>
#include <mutex>
#include <vector>

namespace warpdec {

// Lends objects that are costly to make, to any thread. It must outlive its loans.
template <typename T>
class Recycler {
  struct Shelf {
    std::mutex mutex;
    std::vector<std::unique_ptr<T>> idle;
    size_t made = 0;
  };

  struct GiveBack {
    Shelf* shelf;
    void operator()(T* object) const {
      const std::lock_guard lock(shelf->mutex);
      shelf->idle.emplace_back(object);
    }
  };

 public:
  using Loan = std::unique_ptr<T, GiveBack>;

  // The object that came back last, as it was left, or else a new one.
  // Objects keep the memory of their largest use. So those that serve a like amount of coded data are kept together, or
  // each would in time grow to the size of an intra picture.
  Loan borrow(size_t coded_bytes = 0) {
    Shelf& shelf = shelves_[std::min<size_t>((std::bit_width(coded_bytes >> kLog2SmallBytes) + 1) / 2, kShelves - 1)];
    const std::lock_guard lock(shelf.mutex);
    if (shelf.idle.empty()) {
      shelf.idle.reserve(++shelf.made);  // so that giving back cannot fail
      shelf.idle.push_back(std::make_unique<T>());
    }
    Loan loan(shelf.idle.back().release(), GiveBack{&shelf});
    shelf.idle.pop_back();
    return loan;
  }

 private:
  static constexpr int kLog2SmallBytes = 13;  // each further shelf serves four times as much
  static constexpr size_t kShelves = 6;

  std::array<Shelf, kShelves> shelves_;
};

}  // namespace warpdec
