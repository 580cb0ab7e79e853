#include "media/reader/seeking_reader.h"

#include <algorithm>
#include <utility>

#include "api/boundary.h"
#include "media/description.h"
#include "media/seek/saved_index.h"

namespace warpdec {

SeekingReader::SeekingReader(const ContainerInfo& container, std::unique_ptr<SeekIndex> index, PacketDecoder& decoder)
    : container_(container), index_(std::move(index)), decoder_(decoder) {}

Seeker& SeekingReader::seeker() {
  if (!seeker_) seeker_ = std::make_unique<Seeker>(*index_, decoder_);
  return *seeker_;
}

bool SeekingReader::seek(int64_t frame_index) {
  const bool exists = index_->reaches(frame_index);
  seeker().select_from(frame_index);
  return exists;
}

bool SeekingReader::select(std::vector<int64_t> frame_indices) {
  std::ranges::sort(frame_indices);
  frame_indices.erase(std::unique(frame_indices.begin(), frame_indices.end()), frame_indices.end());
  api::check_argument(frame_indices.empty() || frame_indices.front() >= 0, "a frame index is negative");
  if (!frame_indices.empty() && !index_->reaches(frame_indices.back())) return false;
  seeker().select(std::move(frame_indices));
  return true;
}

std::optional<DraftFrame> SeekingReader::next() {
  std::optional<Seeker::Found> found = seeker().next();
  if (!found) return std::nullopt;
  const IndexTables& tables = index_->tables();
  const auto at = static_cast<size_t>(found->number);
  describe_frame(container_, {tables.times[at], tables.spans[at], tables.frames[at].clock_offset}, tables.time_base,
                 found->frame);
  return std::move(found->frame);
}

warpdec_stream_info SeekingReader::info() {
  warpdec_stream_info stream = index_->first_info();
  if (const auto latest = decoder_.info()) std::ranges::copy(latest->decoder, stream.decoder);
  return describe_stream(container_, stream, {stream.frame_rate.numerator, stream.frame_rate.denominator});
}

warpdec_timeline SeekingReader::timeline() {
  index_->reaches(INT64_MAX);
  const IndexTables& tables = index_->tables();
  return {.size = sizeof(warpdec_timeline),
          .frames = std::ssize(tables.times),
          .timestamps = tables.times.data(),
          .durations = tables.spans.data(),
          .random_access = tables.random_access.data(),
          .time_base = {tables.time_base.numerator, tables.time_base.denominator},
          .faults = tables.fault_count,
          .first_fault = tables.first_fault.c_str(),
          .from_container = index_->check() != nullptr ? 1 : 0};
}

std::span<const int64_t> SeekingReader::second_fields(int64_t frame_index) {
  index_->reaches(frame_index);
  return index_->tables().second_fields;
}

std::span<const uint8_t> SeekingReader::saved_index() {
  std::vector<uint8_t>& saved = index_->check() != nullptr ? saved_digest_ : saved_index_;
  if (saved.empty()) {
    index_->reaches(INT64_MAX);
    saved = save_index(index_->tables());
  }
  return saved;
}

}  // namespace warpdec
