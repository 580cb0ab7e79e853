#include "media/seek/seek_index.h"

#include <algorithm>
#include <string>
#include <utility>

#include "base/error.h"
#include "media/codecs/decoder_sink.h"
#include "media/seek/fingerprint.h"

namespace warpdec {

std::unique_ptr<SeekIndex> SeekIndex::of_container(const IndexedInput& input, const PacketDecoder& decoder,
                                                   const warpdec_decoder_options& options, const ContainerClock& clock,
                                                   std::unique_ptr<Demuxer> unread) {
  auto index = std::make_unique<SeekIndex>(input, IndexTables{});
  index->cursor_ = std::make_unique<PacketCursor>(input.source, input.options, std::move(unread));
  index->check_ = ContainerIndex::open(input, decoder, options, clock, *index->cursor_, index->tables_);
  if (!index->check_) return nullptr;
  index->open_scan_ = [self = index.get(), &decoder, options, timeline = index->check_->new_timeline(clock)] {
    return std::make_unique<IndexScan>(self->input_, decoder, options, timeline, self->tables_);
  };
  return index;
}

SeekIndex::SeekIndex(IndexedInput input, const PacketDecoder& decoder, const warpdec_decoder_options& options,
                     Timeline timeline)
    : input_(std::move(input)),
      scan_(std::make_unique<IndexScan>(input_, decoder, options, std::move(timeline), tables_)) {}

SeekIndex::SeekIndex(IndexedInput input, IndexTables tables) : input_(std::move(input)), tables_(std::move(tables)) {}

std::unique_ptr<PacketCursor> SeekIndex::take_cursor() {
  return cursor_ ? std::move(cursor_) : std::make_unique<PacketCursor>(input_.source, input_.options);
}

void SeekIndex::distrust() {
  if (ContainerIndex::read_digest(*take_cursor()) != tables_.digest) fail_changed();
  check_.reset();
  distrusted_ = std::exchange(tables_, {});
  scan_ = open_scan_();
}

void SeekIndex::check_given_frames() {
  if (check_ || given_.empty()) return;
  grow_to(std::ssize(given_) - 1);
  const std::vector<bool> given = std::exchange(given_, {});
  for (size_t frame = 0; frame < given.size(); ++frame) {
    if (given[frame] && (frame >= tables_.frames.size() ||
                         packet_at(tables_.frames[frame].position) != packet_at(distrusted_.frames[frame].position))) {
      throw Error(ErrorKind::kDamaged, "the container's index is wrong, so what was given as frame " +
                                           std::to_string(frame) + " is another; the frames are now numbered anew");
    }
  }
}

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
  if (check_) return check_->frame_of(packet_at(position));
  for (; frames_mapped_ < tables_.frames.size(); ++frames_mapped_) {
    frame_by_position_.emplace(tables_.frames[frames_mapped_].position, frames_mapped_);
  }
  const auto found = frame_by_position_.find(position);
  return found != frame_by_position_.end() ? std::optional(found->second) : std::nullopt;
}

void SeekIndex::restore(int64_t frame, warpdec_frame& shown) {
  reaches(frame);
  if (check_) {
    given_.resize(std::max<size_t>(given_.size(), frame + 1));
    given_[frame] = true;
  }
  const IndexedFrame& indexed = tables_.frames[frame];
  shown.timestamp = indexed.timestamp;
  shown.duration = indexed.duration;
  shown.picture_order_count = indexed.poc;
  shown.flags &= ~uint32_t{WARPDEC_FRAME_RANDOM_ACCESS};
  shown.flags |= tables_.random_access[frame] != 0 ? WARPDEC_FRAME_RANDOM_ACCESS : 0;
  // Messages may have set it long before the entry point. Of other codecs, the headers that were read tell too little.
  if (input_.codec.own) shown.display = tables_.displays[indexed.display];
}

}  // namespace warpdec
