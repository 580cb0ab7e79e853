#include "device/cpu/instruction_set.h"

#include <hwy/targets.h>

#include <cstdlib>
#include <string>

#include "base/error.h"

namespace warpdec {
namespace {

// Highway gives better targets lower bits.
int64_t targets_beyond(const std::string& limit) {
  if (limit.empty() || limit == "avx512") return 0;
  if (limit == "avx2") return HWY_AVX2 - 1;
  if (limit == "baseline") return HWY_STATIC_TARGET - 1;
  throw Error(ErrorKind::kInvalidArgument, "WARPDEC_SIMD has an unknown value; set it to avx512, avx2 or baseline");
}

const char* apply_limit() {
  const char* limit = std::getenv("WARPDEC_SIMD");  // NOLINT(concurrency-mt-unsafe): the library sets none
  // A build for one target has nothing to fall back on.
  const int64_t unwanted = targets_beyond(limit != nullptr ? limit : "") & (HWY_STATIC_TARGET - 1);
  if (unwanted != 0) hwy::DisableTargets(unwanted);
  const int64_t best = hwy::SupportedAndGeneratedTargets().front();
  // That query also points the dispatch at the best target of all, whether it is disabled or not.
  if (unwanted != 0) hwy::GetChosenTarget().Update(best);
  return best == HWY_AVX3_DL ? "AVX-512" : hwy::TargetName(best);
}

}  // namespace

const char* choose_instruction_set() {
  static const char* const name = apply_limit();
  return name;
}

}  // namespace warpdec
