#pragma once

#include <memory>
#include <mutex>
#include <vector>

namespace warpdec {

// Lends objects that are costly to make, to any thread. It must outlive its loans.
template <typename T>
class Recycler {
  struct GiveBack {
    Recycler* owner;
    void operator()(T* object) const {
      const std::lock_guard lock(owner->mutex_);
      owner->idle_.emplace_back(object);
    }
  };

 public:
  using Loan = std::unique_ptr<T, GiveBack>;

  // The object that came back last, as it was left, or else a new one.
  Loan borrow() {
    const std::lock_guard lock(mutex_);
    if (idle_.empty()) {
      idle_.reserve(++made_);  // so that giving back cannot fail
      idle_.push_back(std::make_unique<T>());
    }
    Loan loan(idle_.back().release(), GiveBack{this});
    idle_.pop_back();
    return loan;
  }

 private:
  std::mutex mutex_;
  std::vector<std::unique_ptr<T>> idle_;
  size_t made_ = 0;
};

}  // namespace warpdec
