// The coefficients of one transform block: H.265 7.3.8.11 from the last significant position on.
#pragma once

#include <cstdint>

#include "bitstream/hevc/contexts.h"
#include "bitstream/hevc/scan_order.h"
#include "kernels/packets.h"

namespace warpdec::hevc {

struct ResidualSyntax {
  Scan scan;
  bool hides_signs;
};

// Words past a block's last coefficient that a parser may read and write.
inline constexpr int kResidualSlack = 16;

// Takes the size, plane and transform from `block`, writes its coefficients to `words`, and sets its count and extent.
using ResidualParser = void (*)(ArithmeticDecoder& decoder, ResidualContexts& contexts, const Sps& sps,
                                ResidualSyntax syntax, TransformBlock& block, uint32_t* words);

// Sequences without the range extensions' entropy tools get a parser that never asks for them.
ResidualParser residual_parser(const Sps& sps);

}  // namespace warpdec::hevc
