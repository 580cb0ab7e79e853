#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "media/fields/field_reader.h"
#include "media/reader/forward_reader.h"
#include "media/reader/frame_queue.h"
#include "media/reader/seeking_reader.h"

namespace warpdec {
// Checks them too.
InputOptions to_input_options(const warpdec_reader_options& options, const warpdec_decoder_options& decoder_options);
}  // namespace warpdec

// Hands each call to the reader that has the decoder: a ForwardReader, the same behind a FrameQueue, or from the first
// seek in a file on a SeekingReader. Where fields are woven, a FieldReader stands before it.
struct warpdec_reader {
 public:
  warpdec_reader(const warpdec_context* context, std::unique_ptr<warpdec::Demuxer> demuxer,
                 const warpdec_reader_options& reader_options, const warpdec_decoder_options& options);
  warpdec_reader(const warpdec_reader&) = delete;
  warpdec_reader& operator=(const warpdec_reader&) = delete;

  std::optional<warpdec::DraftFrame> next();
  warpdec_stream_info info();
  [[nodiscard]] warpdec_statistics statistics() const;
  void stop() { stop_asked_ = true; }

  bool seek(int64_t frame_index);
  bool select(std::vector<int64_t> frame_indices);
  warpdec_timeline timeline();
  warpdec::SeekingReader& seeking();
  void set_index(std::span<const uint8_t> saved);

 private:
  // The same calls, for pictures that may be fields.
  std::optional<warpdec::DraftFrame> next_picture();
  warpdec_stream_info describe_pictures();
  bool seek_picture(int64_t frame_index);
  bool select_pictures(std::vector<int64_t> frame_indices);

  // Where there is to be a queue, it takes the forward reader over from the first frame on.
  void start_queue();
  [[nodiscard]] warpdec_statistics count() const;
  [[nodiscard]] warpdec::IndexedInput indexed_input() const;
  std::unique_ptr<warpdec::SeekIndex> new_index(bool trusts_container);
  bool after_seeking(bool result);

  warpdec_reader_options reader_options_;
  warpdec_decoder_options options_;
  std::function<void()> check_interrupt_;  // for the thread that decodes
  warpdec::ContainerInfo container_;
  warpdec::ByteSource source_;
  std::unique_ptr<warpdec::PacketDecoder> decoder_;
  std::atomic<bool> stop_asked_ = false;
  int64_t position_ = 0;
  uint64_t frames_ = 0, damaged_frames_ = 0;  // given to the caller

  std::unique_ptr<warpdec::ForwardReader> forward_;  // until the other has the decoder
  std::unique_ptr<warpdec::SeekingReader> seeking_;
  std::optional<warpdec::FieldReader> fields_;
  std::unique_ptr<warpdec::FrameQueue> queue_;  // last, as its thread uses the others
};
