#include "device/emulator/fiber.h"

#include <boost/context/protected_fixedsize_stack.hpp>

#include "device/emulator/language.h"

#ifdef WD_EMULATOR_ASAN
#include <sanitizer/asan_interface.h>
#endif

namespace warpdec::emulator {
namespace {

using boost::context::protected_fixedsize_stack;
using boost::context::detail::transfer_t;

constexpr size_t kStackBytes = 128 << 10;

}  // namespace

Fiber::Fiber(size_t number)
    : stack_(protected_fixedsize_stack(kStackBytes).allocate()),
      bottom_(static_cast<char*>(stack_.sp) - kStackBytes),
      size_(kStackBytes - number % 61 * 448) {}

Fiber::~Fiber() {
  if (stack_.sp != nullptr) protected_fixedsize_stack(kStackBytes).deallocate(stack_);
}

void Fiber::restart(void (*entry)()) {
#ifdef WD_EMULATOR_ASAN
  __asan_unpoison_memory_region(bottom_, size_);
#endif
  entry_ = entry;
  context_ = boost::context::detail::make_fcontext(static_cast<char*>(stack_.sp) - (kStackBytes - size_), size_, start);
}

void Fiber::switch_to(Fiber& next) {
#ifdef WD_EMULATOR_ASAN
  __sanitizer_start_switch_fiber(&fake_stack_, next.bottom_, next.size_);
#endif
  next_ = &next;
  arrive(boost::context::detail::jump_fcontext(next.context_, this));
}

void Fiber::start(transfer_t from) {
  Fiber& self = *static_cast<Fiber*>(from.data)->next_;
  self.arrive(from);
  self.entry_();
}

void Fiber::arrive(transfer_t from) {
  Fiber& previous = *static_cast<Fiber*>(from.data);
  previous.context_ = from.fctx;
#ifdef WD_EMULATOR_ASAN
  __sanitizer_finish_switch_fiber(fake_stack_, &previous.bottom_, &previous.size_);
#endif
}

}  // namespace warpdec::emulator
