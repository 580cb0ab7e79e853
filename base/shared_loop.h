#pragma once

#include <functional>

#include "base/thread_pool.h"

namespace warpdec {

// Runs step(0) to step(count - 1) on the calling worker and on up to `helpers` others, and returns when all are done.
// Steps start in order, so one may wait for an earlier one: that is already running. A step must not throw.
void run_shared_loop(ThreadPool& pool, int helpers, int count, const std::function<void(int)>& step);

}  // namespace warpdec
