// AVI: chunks of a name and a little-endian size, padded to even sizes.
#include <string_view>

#include "media/demux/structure/structure_check.h"

namespace warpdec {
namespace {

class AviCheck final : public StructureCheck {
  Step look_at(int64_t position, std::span<const uint8_t> head) override {
    constexpr int kHeader = 8, kListHeader = 12;
    constexpr int64_t kUnknownSize = UINT32_MAX;
    if (head.size() < kHeader) return Step::needs(kHeader);
    const std::string_view name(reinterpret_cast<const char*>(head.data()), 4);
    const int64_t size = head[4] | head[5] << 8 | head[6] << 16 | int64_t{head[7]} << 24;
    if (name == "RIFF" && size != kUnknownSize && size != 0) {
      end_ = position + kHeader + size;
      promise(*end_);
    }
    if (end_ && position >= *end_) return Step::over();
    if (name == "RIFF" || name == "LIST") return Step::next(kListHeader);
    const bool is_chunk = std::ranges::all_of(name, [](char letter) { return letter >= ' ' && letter <= '~'; });
    if (!is_chunk || (end_ && position + kHeader + size > *end_)) return Step::broken();
    const bool ends_file = position + kHeader + size == end_;
    return Step::next(kHeader + size + (ends_file ? 0 : size % 2));
  }

  std::optional<int64_t> end_;
};

}  // namespace

std::unique_ptr<StructureCheck> make_avi_check() { return std::make_unique<AviCheck>(); }

}  // namespace warpdec
