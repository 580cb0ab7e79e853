// A CTU's parameters for SAO and ALF, H.266 7.3.11.2.
#pragma once

#include "host/vvc/coded_picture.h"
#include "host/vvc/contexts.h"

namespace warpdec::vvc {

// Null for one that is not available.
struct CtuNeighbours {
  const Ctu* left;
  const Ctu* above;
};

// `ctu` starts with all filters off.
void read_filter_parameters(ArithmeticDecoder& decoder, Contexts& contexts, const CodedSlice& slice, int bit_depth,
                            CtuNeighbours neighbours, Ctu& ctu);

}  // namespace warpdec::vvc
