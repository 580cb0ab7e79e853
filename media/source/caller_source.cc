#include "media/source/caller_source.h"

#include <algorithm>
#include <cstring>
#include <memory>
#include <utility>

#include "api/boundary.h"

namespace warpdec {
namespace {

size_t read_fully(const warpdec_source& source, int64_t offset, std::span<uint8_t> buffer) {
  const auto count = static_cast<size_t>(std::clamp<int64_t>(source.bytes - offset, 0, std::ssize(buffer)));
  if (source.data != nullptr && count != 0) {
    std::memcpy(buffer.data(), source.data + offset, count);
    return count;
  }
  for (size_t done = 0; done < count;) {
    const int64_t got = source.read(source.user, offset + static_cast<int64_t>(done), &buffer[done], count - done);
    if (got <= 0 || static_cast<size_t>(got) > count - done) {
      throw Error(ErrorKind::kUnreadable, "cannot read it at byte " + std::to_string(offset + done));
    }
    done += static_cast<size_t>(got);
  }
  return count;
}

}  // namespace

ByteSource to_byte_source(const warpdec_source& source) {
  api::check_argument(source.bytes >= 0, "`bytes` is negative");
  api::check_argument(source.data != nullptr || source.read != nullptr || source.bytes == 0, "give `data` or `read`");
  return {source.bytes,
          [source](int64_t offset, std::span<uint8_t> buffer) { return read_fully(source, offset, buffer); }};
}

ByteSource to_byte_source(std::vector<uint8_t> bytes) {
  const auto kept = std::make_shared<const std::vector<uint8_t>>(std::move(bytes));
  const warpdec_source source{sizeof(warpdec_source), std::ssize(*kept), kept->data(), nullptr, nullptr};
  return {source.bytes,
          [kept, source](int64_t offset, std::span<uint8_t> buffer) { return read_fully(source, offset, buffer); }};
}

}  // namespace warpdec
