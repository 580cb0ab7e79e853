#include "host/vvc/lmcs_model.h"

#include <algorithm>

#include "base/error.h"

namespace warpdec::vvc {

LmcsParameters derive_lmcs_model(const LmcsAps& aps, int bit_depth) {
  constexpr int kOne = 1 << 11;
  const int log2_bin_size = bit_depth - 4;
  const int bin_size = 1 << log2_bin_size;  // OrgCW
  const auto in_range = [&](int codewords) {
    return check_range(codewords, bin_size / 8, bin_size * 8 - 1, "the size of an LMCS bin");
  };
  LmcsParameters model{};
  model.min_bin = aps.min_bin_idx;
  model.max_bin = aps.max_bin_idx;
  std::ranges::fill(model.chroma_scale, kOne);
  for (int bin = aps.min_bin_idx; bin <= aps.max_bin_idx; ++bin) {
    const int codewords = in_range(bin_size + aps.delta_cw[bin]);
    const int begin = model.pivot[bin];
    const int end = begin + codewords;
    // The inverse mapping may find its bin in a table of 32 segments.
    const int segment = bin_size / 2;
    require(begin % segment == 0 || begin / segment != end / segment, "two LMCS pivots share a segment");
    std::fill(model.pivot + bin + 1, std::end(model.pivot), end);
    model.scale[bin] = (codewords * kOne + bin_size / 2) >> log2_bin_size;
    model.inverse_scale[bin] = bin_size * kOne / codewords;
    model.chroma_scale[bin] = bin_size * kOne / in_range(codewords + aps.delta_crs);
  }
  check_range(model.pivot[LmcsAps::kBins], 0, (1 << bit_depth) - 1, "the sum of the LMCS bins");
  return model;
}

}  // namespace warpdec::vvc
