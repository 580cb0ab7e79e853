#pragma once

namespace warpdec {

// Makes all SIMD routines use the best instructions that the processor has and the environment variable WARPDEC_SIMD
// allows, and returns their name. Throws where that variable has an unknown value.
const char* choose_instruction_set();

}  // namespace warpdec
