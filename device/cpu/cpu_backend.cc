#include "device/cpu/cpu_backend.h"

#include <hwy/targets.h>

#include "device/reference/reference_backend.h"

namespace warpdec {

std::shared_ptr<Backend> make_cpu_backend(ThreadPool& pool, const FrameAllocator& allocator) {
  return make_reference_backend(pool, allocator);
}

const char* cpu_instruction_set() { return hwy::TargetName(hwy::SupportedAndGeneratedTargets().front()); }

}  // namespace warpdec
