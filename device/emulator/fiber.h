#pragma once

#include <boost/context/detail/fcontext.hpp>
#include <boost/context/stack_context.hpp>
#include <cstddef>

namespace warpdec::emulator {

// A stack that can be left and resumed. It uses Boost's bare contexts, because its fiber class cannot drop a suspended
// stack without unwinding it, and tells ASan of a switch only when built on the far slower ucontext.
//
// TSan is not told of switches. It thus sees a block as one thread, and looks for races between blocks.
class Fiber {
 public:
  // Stands for the stack of the calling thread.
  Fiber() = default;
  // `number` staggers the stacks' tops, which would otherwise all compete for one cache set.
  explicit Fiber(size_t number);
  ~Fiber();
  Fiber(const Fiber&) = delete;
  Fiber& operator=(const Fiber&) = delete;

  // Forgets what the fiber was doing; the next switch to it calls `entry`, which must not return.
  void restart(void (*entry)());
  // Called on this fiber. Returns when another switches back.
  void switch_to(Fiber& next);

 private:
  static void start(boost::context::detail::transfer_t from);
  void arrive(boost::context::detail::transfer_t from);

  boost::context::detail::fcontext_t context_ = nullptr;
  boost::context::stack_context stack_;
  void (*entry_)() = nullptr;
  Fiber* next_ = nullptr;
  const void* bottom_ = nullptr;
  size_t size_ = 0;
  [[maybe_unused]] void* fake_stack_ = nullptr;
};

}  // namespace warpdec::emulator
