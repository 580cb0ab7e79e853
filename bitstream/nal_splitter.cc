#include "bitstream/nal_splitter.h"

#include <algorithm>
#include <cstring>
#include <string>

#include "base/error.h"

namespace warpdec {
namespace {

std::span<const uint8_t> without_trailing_zeros(std::span<const uint8_t> bytes) {
  while (!bytes.empty() && bytes.back() == 0) {
    bytes = bytes.first(bytes.size() - 1);
  }
  return bytes;
}

}  // namespace

bool begins_with_start_code(std::span<const uint8_t> bytes) {
  return bytes.size() > 3 && bytes[0] == 0 && bytes[1] == 0 && (bytes[2] == 1 || (bytes[2] == 0 && bytes[3] == 1));
}

size_t find_after_two_zeros(std::span<const uint8_t> bytes, size_t from, uint8_t value) {
  // In arithmetic-coded data one byte in 256 is a candidate, so the C library's vectorised search does the work.
  while (from < bytes.size()) {
    const auto* found = static_cast<const uint8_t*>(std::memchr(bytes.data() + from, value, bytes.size() - from));
    if (found == nullptr) {
      break;
    }
    const auto index = static_cast<size_t>(found - bytes.data());
    if (found[-1] == 0 && found[-2] == 0) {
      return index;
    }
    from = index + 1;
  }
  return bytes.size();
}

// Returns the index of the start code's last byte. Its zeros may lie in earlier chunks.
size_t AnnexBSplitter::find_start_code(std::span<const uint8_t> chunk, size_t from) const {
  if (from == 0 && zeros_ == 2 && !chunk.empty() && chunk[0] == 1) {
    return 0;
  }
  if (from == 0 && zeros_ >= 1 && chunk.size() >= 2 && chunk[0] == 0 && chunk[1] == 1) {
    return 1;
  }
  return find_after_two_zeros(chunk, from + 2, 1);
}

void AnnexBSplitter::push(std::span<const uint8_t> chunk, const NalSink& sink, bool ends_unit) {
  const size_t last_zeros = chunk.size() - without_trailing_zeros(chunk).size();
  const size_t zeros = std::min<size_t>(2, last_zeros == chunk.size() ? zeros_ + last_zeros : last_zeros);
  size_t begin = 0;
  for (size_t code = find_start_code(chunk, 0); code < chunk.size(); code = find_start_code(chunk, begin)) {
    end_unit(chunk.subspan(begin, code - begin), sink);
    inside_unit_ = true;
    begin = code + 1;
  }
  if (ends_unit) {
    end_unit(chunk.subspan(begin), sink);
    return;
  }
  if (inside_unit_) {
    hold(chunk.subspan(begin));
  }
  zeros_ = zeros;
}

void AnnexBSplitter::reset() {
  held_.clear();
  zeros_ = 0;
  inside_unit_ = false;
}

void AnnexBSplitter::check_size(size_t size) {
  if (size > max_nal_bytes_) {
    reset();
    throw Error(ErrorKind::kUnsupported,
                "a NAL unit is larger than the limit of " + std::to_string(max_nal_bytes_) + " bytes");
  }
}

void AnnexBSplitter::hold(std::span<const uint8_t> bytes) {
  check_size(held_.size() + bytes.size());
  held_.insert(held_.end(), bytes.begin(), bytes.end());
}

void AnnexBSplitter::end_unit(std::span<const uint8_t> last_bytes, const NalSink& sink) {
  std::span<const uint8_t> unit;
  if (inside_unit_ && held_.empty()) {
    unit = last_bytes;
  } else if (inside_unit_) {
    hold(last_bytes);
    unit = held_;
  }
  unit = without_trailing_zeros(unit);
  check_size(unit.size());
  try {
    if (!unit.empty()) {
      sink(unit);
    }
  } catch (...) {
    reset();
    throw;
  }
  reset();
}

bool split_length_prefixed(std::span<const uint8_t> packet, int length_bytes, const NalSink& sink) {
  const auto prefix = static_cast<size_t>(length_bytes);
  while (packet.size() >= prefix) {
    size_t length = 0;
    for (const uint8_t byte : packet.first(prefix)) {
      length = length << 8 | byte;
    }
    packet = packet.subspan(prefix);
    const auto unit = without_trailing_zeros(packet.first(std::min(length, packet.size())));
    if (!unit.empty()) {
      sink(unit);
    }
    if (length > packet.size()) {
      return false;
    }
    packet = packet.subspan(length);
  }
  return packet.empty();
}

}  // namespace warpdec
