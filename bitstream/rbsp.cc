#include "bitstream/rbsp.h"

#include <algorithm>

#include "bitstream/nal_splitter.h"

namespace warpdec {

Rbsp::Rbsp(std::span<const uint8_t> escaped)
    : bytes_(std::make_unique_for_overwrite<uint8_t[]>(escaped.size() + kPadding)) {
  uint8_t* out = bytes_.get();
  for (size_t begin = 0; begin < escaped.size();) {
    const size_t end = find_after_two_zeros(escaped, begin + 2, 3);
    out = std::copy_n(escaped.data() + begin, end - begin, out);
    if (end < escaped.size()) {
      removed_.push_back(static_cast<uint32_t>(end));
    }
    begin = end + 1;
  }
  size_ = static_cast<size_t>(out - bytes_.get());
  std::fill_n(out, kPadding, 0);
}

size_t Rbsp::escaped_offset(size_t unescaped) const {
  size_t offset = unescaped;
  for (const uint32_t removed : removed_) {
    if (removed > offset) {
      break;
    }
    ++offset;
  }
  return offset;
}

size_t Rbsp::unescaped_offset(size_t escaped) const {
  return escaped - static_cast<size_t>(std::ranges::lower_bound(removed_, escaped) - removed_.begin());
}

}  // namespace warpdec
