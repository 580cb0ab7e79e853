// FLV: a header, then tags, each followed by its own size.
#include "media/demux/structure/structure_check.h"

namespace warpdec {
namespace {

class FlvCheck final : public StructureCheck {
  Step look_at(int64_t /*position*/, std::span<const uint8_t> head) override {
    constexpr int kFileHeader = 9, kTagHeader = 11, kTagTrailer = 4;
    constexpr int kAudio = 8, kVideo = 9, kScript = 18, kScript3 = 15;
    if (head[0] == 'F') {  // also where files were joined
      if (head.size() < kFileHeader) return Step::needs(kFileHeader);
      return Step::next(static_cast<int64_t>(big_endian(head.subspan(5, 4))) + kTagTrailer);
    }
    const int type = head[0] & 0x1F;
    if (type != kAudio && type != kVideo && type != kScript && type != kScript3) return Step::broken();
    if (head.size() < 4) return Step::needs(4);
    return Step::next(kTagHeader + static_cast<int64_t>(big_endian(head.subspan(1, 3))) + kTagTrailer);
  }
};

}  // namespace

std::unique_ptr<StructureCheck> make_flv_check() { return std::make_unique<FlvCheck>(); }

}  // namespace warpdec
