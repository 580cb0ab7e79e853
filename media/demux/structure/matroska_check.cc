// Matroska: RFC 8794 and RFC 9559.
#include <bit>
#include <set>
#include <vector>

#include "media/demux/structure/structure_check.h"

namespace warpdec {
namespace {

constexpr uint32_t kTop = 0, kEbml = 0x1A45DFA3, kSegment = 0x18538067, kCluster = 0x1F43B675, kTracks = 0x1654AE6B;
constexpr uint32_t kTrackEntry = 0xAE, kTrackNumber = 0xD7, kBlockGroup = 0xA0, kBlock = 0xA1, kSimpleBlock = 0xA3;
constexpr uint32_t kVoid = 0xEC, kCrc = 0xBF;
constexpr std::array<uint32_t, 8> kInSegment = {kCluster,   kTracks,    0x114D9B74, 0x1549A966,
                                                0x1C53BB6B, 0x1941A469, 0x1043A770, 0x1254C367};
constexpr std::array<uint32_t, 7> kInCluster = {kSimpleBlock, kBlockGroup, 0xE7, 0xA7, 0xAB, 0xAF, 0x5854};
// A block's track number, time and flags. With no more than that, it gives no packet.
constexpr int64_t kEmptyBlockBytes = 4;
constexpr size_t kMostBlocks = 1 << 16, kMostTracks = 1024;

int length_of(uint8_t first) { return std::countl_zero(first) + 1; }

uint64_t number_in(std::span<const uint8_t> bytes) {
  return big_endian(bytes) & ((uint64_t{1} << 7 * bytes.size()) - 1);
}

bool belongs_in(uint32_t parent, uint32_t id) {
  if (id == kVoid || id == kCrc) return true;
  switch (parent) {
    case kTop: return id == kEbml || id == kSegment;
    case kSegment: return std::ranges::count(kInSegment, id) != 0;
    case kCluster: return std::ranges::count(kInCluster, id) != 0;
    default: return true;
  }
}

class MatroskaCheck final : public StructureCheck {
 public:
  // Each block of the video's track should have become a packet.
  bool lost_before(int64_t packet_position) override {
    const auto own = std::ranges::find(blocks_, packet_position, &Block::position);
    if (own != blocks_.end()) video_track_ = own->track;
    bool lost = StructureCheck::lost_before(packet_position);
    for (; !blocks_.empty() && blocks_.front().position <= packet_position; blocks_.pop_front()) {
      lost = lost || (blocks_.front().position < packet_position && blocks_.front().track == video_track_);
    }
    return lost;
  }

 private:
  struct Parent {
    uint32_t id;
    std::optional<int64_t> end;
  };
  struct Block {
    int64_t position;
    uint64_t track;
  };

  [[nodiscard]] std::optional<uint32_t> resumes_at() const override { return kCluster; }

  Step look_at(int64_t position, std::span<const uint8_t> head) override {
    while (!parents_.empty() && parents_.back().end && *parents_.back().end <= position) parents_.pop_back();
    const Step step = read_element(position, head);
    if (step.kind != Step::Kind::kBroken) return step;
    // What follows a whole segment is no part of the file.
    const bool is_trailer = parents_.empty() && has_segment_;
    parents_.assign({{kSegment, std::nullopt}});
    return is_trailer ? Step::over() : step;
  }

  Step read_element(int64_t position, std::span<const uint8_t> head) {
    const int id_bytes = length_of(head[0]);
    if (id_bytes > 4) return Step::broken();
    if (std::ssize(head) <= id_bytes) return Step::needs(id_bytes + 1);
    const int size_bytes = length_of(head[id_bytes]), header = id_bytes + size_bytes;
    if (size_bytes > 8) return Step::broken();
    if (std::ssize(head) < header) return Step::needs(header);
    const auto id = static_cast<uint32_t>(big_endian(head.first(id_bytes)));
    const auto size = static_cast<int64_t>(number_in(head.subspan(id_bytes, size_bytes)));
    const bool is_open = size == (int64_t{1} << 7 * size_bytes) - 1;
    // An element of unknown size ends where one comes that cannot be its child.
    while (!parents_.empty() && !parents_.back().end && !belongs_in(parents_.back().id, id) &&
           (belongs_in(kTop, id) || belongs_in(kSegment, id))) {
      parents_.pop_back();
    }
    const Parent parent = parents_.empty() ? Parent{kTop, std::nullopt} : parents_.back();
    const int64_t end = position + header + size;
    if (!belongs_in(parent.id, id)) return Step::broken();
    if (is_open ? id != kSegment && id != kCluster : parent.end && end > *parent.end) return Step::broken();
    if (has_children_of_interest(parent.id, id)) {
      parents_.push_back({id, is_open ? std::nullopt : std::optional(end)});
      has_segment_ = has_segment_ || id == kSegment;
      if (!is_open) promise(end);
      return Step::next(header);
    }
    const bool is_block = (parent.id == kCluster && id == kSimpleBlock) || (parent.id == kBlockGroup && id == kBlock);
    if (is_block && size > kEmptyBlockBytes) return read_block(position, head, header, size);
    if (parent.id == kTrackEntry && id == kTrackNumber && size <= 8) {
      if (std::ssize(head) < header + size) return Step::needs(header + size);
      if (tracks_.size() < kMostTracks) tracks_.insert(big_endian(head.subspan(header)));
    }
    return Step::next(header + size);
  }

  static bool has_children_of_interest(uint32_t parent, uint32_t id) {
    return (parent == kTop && id == kSegment) || (parent == kSegment && (id == kCluster || id == kTracks)) ||
           (parent == kTracks && id == kTrackEntry) || (parent == kCluster && id == kBlockGroup);
  }

  Step read_block(int64_t position, std::span<const uint8_t> head, int header, int64_t size) {
    if (std::ssize(head) <= header) return Step::needs(header + 1);
    const int track_bytes = length_of(head[header]);
    if (track_bytes > 8) return Step::broken();
    if (std::ssize(head) < header + track_bytes) return Step::needs(header + track_bytes);
    const uint64_t track = number_in(head.subspan(header));
    if (!tracks_.empty() && !tracks_.contains(track)) return Step::broken();
    if (blocks_.size() == kMostBlocks) blocks_.pop_front();
    blocks_.push_back({position + header, track});
    return Step::next(header + size);
  }

  std::vector<Parent> parents_;
  bool has_segment_ = false;
  std::set<uint64_t> tracks_;
  std::deque<Block> blocks_;  // that no packet has passed
  std::optional<uint64_t> video_track_;
};

}  // namespace

std::unique_ptr<StructureCheck> make_matroska_check() { return std::make_unique<MatroskaCheck>(); }

}  // namespace warpdec
