#include "host/hevc/picture_parser.h"

#include <optional>
#include <utility>

#include "base/error.h"
#include "host/concealment.h"
#include "host/hevc/motion_derivation.h"
#include "host/hevc/parallel_parse.h"
#include "host/hevc/picture_parameters.h"

namespace warpdec::hevc {
namespace {

class PictureParser final : public PictureJob {
 public:
  PictureParser(CodedPicture picture, std::shared_ptr<Recycler<PicturePacket>> memory)
      : picture_(std::move(picture)), memory_(std::move(memory)) {}

  void parse(PicturePacket& packet, ThreadPool& pool) override {
    describe_picture(picture_, packet);
    std::optional<std::vector<BlockRun>> runs = parse_in_parallel(picture_, packet, pool, *memory_);
    runs_ = runs ? std::move(*runs) : parse_in_turn(packet);
    picture_.segments.clear();
  }

  void derive_motion(PicturePacket& packet, std::span<const StoredMotion* const> collocated,
                     StoredMotion* own) override {
    hevc::derive_motion(picture_, runs_, {packet.inter.begin(), packet.inter.end()}, collocated, own);
    for (const Range& lost : lost_) {
      for (uint32_t order = lost.begin; order < lost.end; ++order) conceal_ctu(packet, picture_.pps->address_of[order]);
    }
    set_filter_boundaries(picture_, packet);
  }

  [[nodiscard]] const std::string& damage() const override { return damage_; }

 private:
  std::vector<BlockRun> parse_in_turn(PicturePacket& packet) {
    std::vector<uint8_t> is_intra = make_intra_map(*picture_.pps);
    SegmentReader reader(picture_, {packet.ctus.data(), is_intra}, packet);
    const std::vector<SliceSegment>& segments = picture_.segments;
    note_lost(0, segments.empty() ? packet.ctus.size() : segments.front().first_ctb);
    for (size_t i = 0; i < segments.size(); ++i) {
      const uint32_t limit = picture_.segment_limit(i);
      try {
        reader.read({&segments[i], segments[i].first_ctb, limit, segments[i].data()});
      } catch (const Error& error) {
        note_damage(error.what());
      }
      note_lost(reader.next(), limit);
    }
    return reader.runs();
  }

  void note_damage(const char* what) {
    if (damage_.empty()) damage_ = what;
  }

  void note_lost(uint32_t begin, uint32_t end) {
    if (begin == end) return;
    note_damage("a slice segment is missing");
    lost_.push_back({begin, end});
  }

  CodedPicture picture_;
  std::shared_ptr<Recycler<PicturePacket>> memory_;
  std::vector<BlockRun> runs_;
  std::vector<Range> lost_;  // CTUs in tile scan
  std::string damage_;
};

}  // namespace

std::unique_ptr<PictureJob> make_picture_parser(CodedPicture picture, std::shared_ptr<Recycler<PicturePacket>> memory) {
  return std::make_unique<PictureParser>(std::move(picture), std::move(memory));
}

}  // namespace warpdec::hevc
