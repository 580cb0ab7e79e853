// MP4: ISO/IEC 14496-12.
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/error.h"
#include "media/demux/structure/structure_check.h"

namespace warpdec {
namespace {

// libavformat takes some 60 bytes for each sample that is claimed. So many are harmless.
constexpr double kHarmlessSamples = 200'000;
// Where the file's size is unknown, of samples that have no table entry of their own.
constexpr double kMostUnlistedSamples = 1'000'000;
constexpr size_t kDeepest = 12;

// libavformat reads a sample table wherever it lies in these.
bool has_children(std::string_view type) {
  constexpr std::array<std::string_view, 15> kTypes = {"moov", "hoov", "trak", "edts", "mdia", "minf", "stbl", "dinf",
                                                       "mvex", "moof", "traf", "tref", "udta", "sinf", "schi"};
  return std::ranges::count(kTypes, type) != 0;
}

class Mp4Check final : public StructureCheck {
 public:
  explicit Mp4Check(int64_t size) : size_(size) {}

  // Of a file without fragments, the index tells better whether video is missing.
  [[nodiscard]] bool is_cut_short(int64_t size) const override {
    return is_fragmented_ && StructureCheck::is_cut_short(size);
  }

 private:
  struct Track {
    bool is_sound = false, has_unit_steps = false;
    double edits = 1, samples = 0;
  };

  Step look_at(int64_t position, std::span<const uint8_t> head) override {
    while (!ends_.empty() && ends_.back() <= position) ends_.pop_back();
    const int64_t room = ends_.empty() ? INT64_MAX / 2 : ends_.back() - position;
    if (room < 8) return Step::next(room);
    if (head.size() < 8) return Step::needs(8);
    const std::string_view type(reinterpret_cast<const char*>(&head[4]), 4);
    const int header = big_endian(head.first(4)) == 1 && room >= 16 ? 16 : 8;
    if (std::ssize(head) < header) return Step::needs(header);
    const uint64_t stated = big_endian(header == 16 ? head.subspan(8, 8) : head.first(4));
    const auto size = static_cast<int64_t>(std::min<uint64_t>(stated == 0 ? room : stated, room));
    if (ends_.empty() && !(size >= header && is_in_order(type))) {
      return is_fragmented_ && last_type_ != "mfra" ? Step::broken() : Step::over();
    }
    // Of files that were joined end to end, libavformat reads only the first.
    if (ends_.empty() && type == "ftyp" && position != 0 && !is_fragmented_) return Step::broken();
    if (size < header) return Step::next(room);
    if (has_children(type) && ends_.size() < kDeepest) {
      if (type == "trak") track_ = {};
      is_fragmented_ = is_fragmented_ || type == "mvex" || type == "moof";
      if (ends_.empty() && stated != 0) promise(position + size);
      ends_.push_back(position + size);
      return Step::next(header);
    }
    if (ends_.empty() && stated == 0) return Step::over();  // it reaches to the end of the file
    const int64_t wanted = header + std::min<int64_t>(size - header, bytes_of_interest(type));
    if (std::ssize(head) < wanted) return Step::needs(wanted);
    if (wanted - header == bytes_of_interest(type)) read_fields(type, head.subspan(header));
    if (ends_.empty()) last_type_ = type;
    return Step::next(size);
  }

  // Of the boxes at the top. A fragment's samples without their `moof` are passed over in silence.
  bool is_in_order(std::string_view type) {
    if (type == "moof") has_fragment_ = awaits_samples_ = true;
    if (type == "mdat" && has_fragment_ && !std::exchange(awaits_samples_, false) && last_type_ != "mdat") return false;
    return std::ranges::all_of(type, [](char letter) { return letter >= ' ' && letter <= '~'; });
  }

  static int bytes_of_interest(std::string_view type) {
    if (type == "stts") return 16;
    if (type == "hdlr" || type == "stsz") return 12;
    return type == "elst" || type == "trun" ? 8 : 0;
  }

  void read_fields(std::string_view type, std::span<const uint8_t> fields) {
    const auto word = [&](size_t at) { return static_cast<double>(big_endian(fields.subspan(4 * at, 4))); };
    if (type == "hdlr") {
      track_.is_sound = track_.is_sound || std::ranges::equal(fields.subspan(8), std::string_view("soun"));
    } else if (type == "stts") {
      track_.has_unit_steps = word(1) == 1 && word(3) == 1;
    } else if (type == "elst") {
      track_.edits = std::max(word(1), 1.0);
      claim(track_.samples * (track_.edits - 1), 1);
    } else if (type == "stsz" && !(track_.is_sound && track_.has_unit_steps)) {  // raw sound is indexed by chunks
      track_.samples = word(2);
      if (word(1) != 0 || size_ >= 0) claim(track_.samples, word(1));
      claim(track_.samples * (track_.edits - 1), 1);  // each edit may index them all anew
    } else if (type == "trun") {
      constexpr uint64_t kFieldsForEachSample = 0xF00;
      if (size_ < 0) claimed_samples_ = 0;
      if ((big_endian(fields.first(4)) & kFieldsForEachSample) == 0 || size_ >= 0 || word(1) > kMostUnlistedSamples) {
        claim(word(1), 1);
      }
    }
  }

  void claim(double samples, double bytes_each) {
    claimed_samples_ += samples;
    claimed_bytes_ += samples * std::max(bytes_each, 1.0);
    const bool fits =
        size_ >= 0 ? claimed_bytes_ <= static_cast<double>(size_) : claimed_samples_ <= kMostUnlistedSamples;
    if (fits || claimed_samples_ <= kHarmlessSamples) return;
    const std::string count = std::to_string(static_cast<uint64_t>(std::min(claimed_samples_, 1e18)));
    throw Error(ErrorKind::kUnreadable, "the MP4 index claims " + count + " samples, which " +
                                            (size_ >= 0 ? "a file of " + std::to_string(size_) + " bytes cannot hold"
                                                        : "is too many for a pipe; give it as a file"));
  }

  int64_t size_;
  std::vector<int64_t> ends_;  // of the boxes that it is in
  std::string last_type_;
  bool is_fragmented_ = false, has_fragment_ = false, awaits_samples_ = false;
  Track track_;
  double claimed_samples_ = 0, claimed_bytes_ = 0;
};

}  // namespace

std::unique_ptr<StructureCheck> make_mp4_check(int64_t size) { return std::make_unique<Mp4Check>(size); }

}  // namespace warpdec
