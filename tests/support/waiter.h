#pragma once

#include <condition_variable>
#include <exception>
#include <mutex>
#include <utility>
#include <vector>

#include "device/backend.h"

namespace warpdec::test {

// Listens to one picture.
class Waiter final : public PictureListener {
 public:
  void motion_refined(std::span<const DmvrOffset> refined) override { offsets.assign(refined.begin(), refined.end()); }
  void picture_done(std::exception_ptr error) override {
    const std::lock_guard lock(mutex_);
    error_ = std::move(error);
    done_ = true;
    wake_.notify_all();
  }

  // Returns the picture's error, if any.
  std::exception_ptr wait() {
    std::unique_lock lock(mutex_);
    wake_.wait(lock, [&] { return done_; });
    return error_;
  }

  std::vector<DmvrOffset> offsets;

 private:
  std::mutex mutex_;
  std::condition_variable wake_;
  std::exception_ptr error_;
  bool done_ = false;
};

}  // namespace warpdec::test
