#include "media/seek/seek_index.h"

#include <algorithm>
#include <utility>

namespace warpdec {

SeekIndex::SeekIndex(IndexedInput input, const PacketDecoder& decoder, const warpdec_decoder_options& options,
                     Timeline timeline)
    : input_(std::move(input)),
      scan_(std::make_unique<IndexScan>(input_, decoder, options, std::move(timeline), tables_)) {}

SeekIndex::SeekIndex(IndexedInput input, IndexTables tables) : input_(std::move(input)), tables_(std::move(tables)) {}

bool SeekIndex::grow_to(int64_t frame) {
  while (std::ssize(tables_.spans) <= frame && step()) {
  }
  return std::ssize(tables_.spans) > frame;
}

bool SeekIndex::reaches(int64_t frame) {
  if (grow_to(frame)) return true;
  if (scan_) scan_->check_end();
  scan_.reset();
  return false;
}

void SeekIndex::settle(int64_t packet) {
  while (scan_ && !scan_->has_settled(packet) && step()) {
  }
}

warpdec_stream_info SeekIndex::first_info() {
  reaches(0);
  return tables_.info;
}

size_t SeekIndex::entry_of(int64_t frame) const {
  return std::ranges::upper_bound(tables_.entries, frame, {}, &EntryPoint::first_frame) - tables_.entries.begin() - 1;
}

std::optional<int64_t> SeekIndex::frame_at(int64_t position) {
  for (; frames_mapped_ < tables_.frames.size(); ++frames_mapped_) {
    frame_by_position_.emplace(tables_.frames[frames_mapped_].position, frames_mapped_);
  }
  const auto found = frame_by_position_.find(position);
  return found != frame_by_position_.end() ? std::optional(found->second) : std::nullopt;
}

void SeekIndex::restore(int64_t frame, warpdec_frame& shown) {
  reaches(frame);
  const IndexedFrame& indexed = tables_.frames[frame];
  shown.timestamp = indexed.timestamp;
  shown.duration = indexed.duration;
  shown.picture_order_count = indexed.poc;
  shown.flags &= ~uint32_t{WARPDEC_FRAME_RANDOM_ACCESS};
  shown.flags |= tables_.random_access[frame] != 0 ? WARPDEC_FRAME_RANDOM_ACCESS : 0;
  shown.display = tables_.displays[indexed.display];  // messages may have set it long before the entry point
}

}  // namespace warpdec
