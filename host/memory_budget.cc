#include "host/memory_budget.h"

#include <algorithm>
#include <string>

#include "base/error.h"
#include "bitstream/nal_splitter.h"

namespace warpdec {
namespace {

// Frames that have left the picture buffer: those ready for the caller, and the one that it holds.
constexpr int kOutputFrames = 4;
// A picture under way has its frame, and about as much again in each of its packet and the parser's maps.
constexpr int kFramesPerPictureUnderWay = 3;
constexpr int kRowPaddingBytes = 128;
constexpr uint64_t kMebibyte = uint64_t{1} << 20;

// With the motion that it keeps for later pictures: 16 bytes for 8×8 samples.
uint64_t picture_bytes(const FrameFormat& format) {
  uint64_t bytes = static_cast<uint64_t>(format.width) * format.height / 4;
  for (int plane = 0; plane < format.planes(); ++plane) {
    const uint64_t row = format.plane_width(plane) * format.sample_bytes() + kRowPaddingBytes;
    bytes += row * format.plane_height(plane);
  }
  return bytes;
}

}  // namespace

size_t pictures_within_budget(uint64_t budget_bytes, const FrameFormat& format, int buffered) {
  const uint64_t held = (buffered + kOutputFrames) * picture_bytes(format);
  const uint64_t under_way = kFramesPerPictureUnderWay * picture_bytes(format);
  if (held + under_way > budget_bytes) {
    const std::string size = std::to_string(format.width) + "x" + std::to_string(format.height);
    throw Error(ErrorKind::kUnsupported, "pictures of " + size + " with a buffer of " + std::to_string(buffered) +
                                             " need " + std::to_string((held + under_way - 1) / kMebibyte + 1) +
                                             " MiB, above the memory budget of " +
                                             std::to_string(budget_bytes / kMebibyte) + " MiB");
  }
  return (budget_bytes - held) / under_way;
}

size_t most_coded_bytes(uint64_t budget_bytes) {
  return budget_bytes == 0 ? kMaxNalUnitBytes : std::min<uint64_t>(kMaxNalUnitBytes, budget_bytes / 8);
}

}  // namespace warpdec
