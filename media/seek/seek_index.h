// Which pictures of a file are its frames, and where decoding can start. It grows as far as it is asked.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <unordered_map>

#include "media/seek/container_index.h"
#include "media/seek/index_scan.h"
#include "media/seek/index_tables.h"

namespace warpdec {

class SeekIndex {
 public:
  // The container's, or null where that does not hold. `unread` is a demuxer of the input, or null.
  static std::unique_ptr<SeekIndex> of_container(const IndexedInput& input, const PacketDecoder& decoder,
                                                 const warpdec_decoder_options& options, const ContainerClock& clock,
                                                 std::unique_ptr<Demuxer> unread);
  // An empty one; the arguments are IndexScan's.
  SeekIndex(IndexedInput input, const PacketDecoder& decoder, const warpdec_decoder_options& options,
            Timeline timeline);
  // One that another reader has completed.
  SeekIndex(IndexedInput input, IndexTables tables);
  SeekIndex(const SeekIndex&) = delete;
  SeekIndex& operator=(const SeekIndex&) = delete;

  // Reads on until that frame is known, or to the end. Throws what a decode from the start would throw before it.
  bool reaches(int64_t frame);
  // The same, but a fault that ends the stream only gives false.
  bool grow_to(int64_t frame);
  // Reads on until it is known which of the pictures that begin in that packet, or before it, are frames.
  void settle(int64_t packet);
  // As IndexTables::info.
  warpdec_stream_info first_info();

  [[nodiscard]] const IndexTables& tables() const { return tables_; }
  [[nodiscard]] std::span<const IndexedFrame> frames() const { return tables_.frames; }
  [[nodiscard]] std::span<const EntryPoint> entries() const { return tables_.entries; }
  // Gives a frame that was decoded after a seek what it would have had without one, and reads on until it has a time.
  void restore(int64_t frame, warpdec_frame& shown);
  // The latest entry point from which a known frame can be decoded.
  [[nodiscard]] size_t entry_of(int64_t frame) const;
  // The frame that the picture at this position is, if any.
  std::optional<int64_t> frame_at(int64_t position);

  [[nodiscard]] const IndexedInput& input() const { return input_; }
  // The one that it has open, if any, or a new one.
  std::unique_ptr<PacketCursor> take_cursor();

  // While the tables are the container's, all that is decoded must pass through this. Else null.
  [[nodiscard]] ContainerIndex* check() const { return check_.get(); }
  // Begins a scan in the place of the container's tables. Their arrays of times stay valid.
  void distrust();
  // Throws Error(kDamaged), once, where that scan has another frame under a number that restore() has had.
  void check_given_frames();

 private:
  // Returns false at the end.
  bool step() { return scan_ && scan_->step(); }

  IndexedInput input_;
  IndexTables tables_;
  std::unique_ptr<IndexScan> scan_;
  std::function<std::unique_ptr<IndexScan>()> open_scan_;
  std::unique_ptr<PacketCursor> cursor_;
  std::unique_ptr<ContainerIndex> check_;
  IndexTables distrusted_;
  std::vector<bool> given_;  // by frame of the container's tables, up to the last that was
  std::unordered_map<int64_t, int64_t> frame_by_position_;
  size_t frames_mapped_ = 0;
};

}  // namespace warpdec
