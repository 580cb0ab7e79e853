#include "base/shared_loop.h"

#include <atomic>
#include <memory>
#include <new>
#include <utility>

namespace warpdec {
namespace {

struct Loop {
  Loop(const std::function<void(int)>& each, int steps) : step(each), count(steps) {}

  void take_steps() {
    for (int index = next++; index < count; index = next++) {
      step(index);
      if (++done == count) done.notify_all();
    }
  }

  const std::function<void(int)>& step;
  int count;
  std::atomic<int> next = 0;
  std::atomic<int> done = 0;
};

// It may get its turn after the loop is over, so it owns itself and a share of the loop.
class Helper final : public Task {
 public:
  Helper(ThreadPool& pool, std::shared_ptr<Loop> loop) : Task(pool), loop_(std::move(loop)) {}

 private:
  void run(int /*worker*/) noexcept override {
    loop_->take_steps();
    delete this;
  }

  std::shared_ptr<Loop> loop_;
};

}  // namespace

void run_shared_loop(ThreadPool& pool, int helpers, int count, const std::function<void(int)>& step) {
  const auto loop = std::make_shared<Loop>(step, count);
  for (int i = 0; i < helpers && i < count - 1; ++i) {
    try {
      (new Helper(pool, loop))->post(0);
    } catch (const std::bad_alloc&) {
      break;
    }
  }
  loop->take_steps();
  for (int done = loop->done; done != count; done = loop->done) loop->done.wait(done);
}

}  // namespace warpdec
