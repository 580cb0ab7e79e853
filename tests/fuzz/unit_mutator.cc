// libFuzzer's hook for mutations. Blind ones nearly all land in slice data, so these aim at one NAL unit, mostly at its
// head, and often drop the pictures after the next few, which would only cost time.
#include <algorithm>
#include <random>
#include <span>
#include <vector>

#include "bitstream/nal_splitter.h"

extern "C" size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t max_size);

extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t max_size, unsigned seed) {
  constexpr size_t kHeadBytes = 12;
  const std::span bytes(data, size);
  std::vector<size_t> starts;
  for (size_t at = 1; (at = warpdec::find_after_two_zeros(bytes, at + 1, 1)) + 1 < size;) starts.push_back(at + 1);
  std::minstd_rand random(seed);
  const auto one_in = [&](unsigned count) { return random() % count == 0; };
  if (starts.empty() || one_in(8)) return LLVMFuzzerMutate(data, size, max_size);

  const size_t unit = random() % (one_in(2) ? starts.size() : std::min<size_t>(starts.size(), 6));
  const auto end_of = [&](size_t index) { return index + 1 < starts.size() ? starts[index + 1] - 3 : size; };
  const size_t length = std::max(end_of(unit), starts[unit] + 1) - starts[unit];
  const size_t reach = length > 256 && !one_in(3) ? kHeadBytes : length;
  const size_t byte = starts[unit] + random() % reach;
  if (one_in(3)) {
    LLVMFuzzerMutate(data + starts[unit], reach, reach);
  } else if (one_in(4)) {
    data[byte] &= 0xFF << random() % 8;  // a run of zeros makes an Exp-Golomb code large
    if (byte + 1 < size) data[byte + 1] &= 0xFF >> random() % 9;
  } else {
    data[byte] ^= 1 << random() % 8;
  }
  return one_in(4) ? size : end_of(unit + 4 + random() % 8);
}
