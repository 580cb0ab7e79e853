// The whole decoder: on `cpu`, or on `emulate` where WARPDEC_FUZZ_EMULATE is set.
#include <cstdlib>

#include "tests/fuzz/stream_fuzzing.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const bool kEmulate = std::getenv("WARPDEC_FUZZ_EMULATE") != nullptr;
  warpdec::testing::decode_anything({data, size}, kEmulate ? WARPDEC_BACKEND_EMULATE : WARPDEC_BACKEND_CPU);
  return 0;
}
