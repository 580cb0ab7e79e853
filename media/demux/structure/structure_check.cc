#include "media/demux/structure/structure_check.h"

#include <string_view>

namespace warpdec {
namespace {

constexpr size_t kMostRemembered = 1024;
constexpr int64_t kFarthest = INT64_MAX / 4;

}  // namespace

void StructureCheck::read(int64_t position, std::span<const uint8_t> bytes) {
  while (!over_ && position_ >= position && position_ - position < std::ssize(bytes)) {
    const uint8_t byte = bytes[position_++ - position];
    if (hunted_) {
      hunt(byte);
    } else {
      head_[head_bytes_++] = byte;
    }
    if (head_bytes_ >= needed_) take_head();
  }
}

void StructureCheck::hunt(uint8_t byte) {
  last_word_ = last_word_ << 8 | byte;
  if (last_word_ != hunted_) return;
  hunted_.reset();
  for (head_bytes_ = 0; head_bytes_ < 4; ++head_bytes_) {
    head_[head_bytes_] = static_cast<uint8_t>(last_word_ >> (24 - 8 * head_bytes_));
  }
}

void StructureCheck::take_head() {
  const int64_t start = position_ - static_cast<int64_t>(head_bytes_);
  const Step step = look_at(start, std::span(head_).first(head_bytes_));
  if (step.kind == Step::Kind::kNeedsMore) {
    needed_ = std::min<size_t>(step.bytes, head_.size());
    if (needed_ > head_bytes_) return;
  }
  const bool goes_on =
      step.kind == Step::Kind::kNext && step.bytes >= position_ - start && step.bytes < kFarthest - start;
  if (goes_on) {
    position_ = start + step.bytes;
    promise(position_);
  } else if (step.kind == Step::Kind::kOver) {
    over_ = true;
  } else {
    if (broken_.size() < kMostRemembered) broken_.push_back(start);
    hunted_ = resumes_at();
    last_word_ = 0;
    over_ = !hunted_;
  }
  head_bytes_ = 0;
  needed_ = 1;
}

bool StructureCheck::lost_before(int64_t packet_position) {
  return std::erase_if(broken_, [&](int64_t position) { return position < packet_position; }) != 0;
}

bool StructureCheck::is_cut_short(int64_t size) const {
  return promised_ > size || (head_bytes_ != 0 && position_ == size);
}

std::unique_ptr<StructureCheck> check_for(std::span<const uint8_t> head, int64_t size) {
  if (head.size() < kSignatureBytes) return nullptr;
  const std::string_view text(reinterpret_cast<const char*>(head.data()), kSignatureBytes);
  if (text.starts_with("\x1A\x45\xDF\xA3")) return make_matroska_check();
  if (text.starts_with("RIFF") && text.ends_with("AVI ")) return make_avi_check();
  if (text.starts_with("FLV\x01")) return make_flv_check();
  // An MP4 has no signature: libavformat takes it with almost any box first. Text cannot begin with a small number.
  const bool is_box = head[0] < ' ' || text.substr(4, 4) == "mdat";
  const auto is_letter = [](char letter) { return letter >= ' ' && letter <= '~'; };
  return is_box && std::ranges::all_of(text.substr(4, 4), is_letter) ? make_mp4_check(size) : nullptr;
}

}  // namespace warpdec
