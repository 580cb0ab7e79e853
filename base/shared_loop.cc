#include "base/shared_loop.h"

#include <atomic>
#include <new>

namespace warpdec {
namespace {

// A helper may get its turn after the loop is over, so the last to let go deletes this.
struct Loop {
  const std::function<void(int)>& step;
  int count;
  std::atomic<int> holders = 1;
  std::atomic<int> next = 0;
  std::atomic<int> done = 0;

  void take_steps() {
    for (int index = next++; index < count; index = next++) {
      step(index);
      if (++done == count) done.notify_all();
    }
  }

  void let_go() {
    if (--holders == 0) delete this;
  }
};

}  // namespace

void run_shared_loop(ThreadPool& pool, int helpers, int count, const std::function<void(int)>& step) {
  auto* loop = new Loop{step, count};
  for (int i = 0; i < helpers && i < count - 1; ++i) {
    ++loop->holders;
    try {
      pool.post(0, [loop](int /*worker*/) {
        loop->take_steps();
        loop->let_go();
      });
    } catch (const std::bad_alloc&) {
      --loop->holders;
      break;
    }
  }
  loop->take_steps();
  for (int done = loop->done; done != count; done = loop->done) loop->done.wait(done);
  loop->let_go();
}

}  // namespace warpdec
