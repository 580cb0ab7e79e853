#pragma once

#include <functional>

#include "base/thread_pool.h"

namespace warpdec {

// Runs step(0) to step(count - 1) on the calling thread and on up to `helpers` workers, and returns when all are done.
// It waits, so it is not for a task of the pool. A step must not throw.
void run_shared_loop(ThreadPool& pool, int helpers, int count, const std::function<void(int)>& step);

}  // namespace warpdec
