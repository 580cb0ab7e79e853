#pragma once

#include <atomic>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "api/decoder.h"
#include "api/frame_queue.h"
#include "bitstream/demux/demuxer.h"
#include "host/seek/seeker.h"
#include "host/seek/timeline.h"
#include "warpdec/seek.h"

namespace warpdec::api {
// Checks them too.
InputOptions to_input_options(const warpdec_reader_options& options, const warpdec_decoder_options& decoder_options);
}  // namespace warpdec::api

// A demuxer that feeds a decoder. From the first seek in a file on, a Seeker feeds it instead.
struct warpdec_reader {
 public:
  warpdec_reader(const warpdec_context* context, std::unique_ptr<warpdec::Demuxer> demuxer,
                 const warpdec_reader_options& reader_options, const warpdec_decoder_options& options);
  warpdec_reader(const warpdec_reader&) = delete;
  warpdec_reader& operator=(const warpdec_reader&) = delete;

  std::optional<warpdec::DecodedFrame> next();
  warpdec_stream_info info();
  [[nodiscard]] warpdec_statistics statistics() const;
  void stop() { stop_asked_ = true; }

  // These are in reader_seek.cc.
  bool seek(int64_t frame_index);
  bool select(std::vector<int64_t> frame_indices);
  warpdec_timeline timeline();

 private:
  // Makes `next_` hold the frame at `position_`, unless the stream has ended.
  bool fill();
  void read_input();
  // Where there is to be a queue, it takes over fill(), and all that that uses, from the first frame on.
  void start_queue();
  [[nodiscard]] warpdec::api::ReaderState state() const;
  [[nodiscard]] warpdec_stream_info describe(warpdec::StreamInfo stream) const;
  [[nodiscard]] warpdec_statistics count() const;
  warpdec::SeekIndex& index();
  warpdec::Seeker& seeker();

  warpdec_reader_options reader_options_;
  warpdec_decoder_options options_;
  std::function<void()> check_interrupt_;  // for the thread that decodes
  std::unique_ptr<warpdec::Demuxer> demuxer_;
  warpdec_decoder decoder_;
  warpdec::DemuxerSink sink_;
  std::optional<warpdec::DecodedFrame> next_;
  int64_t position_ = 0;
  uint64_t frames_ = 0, damaged_frames_ = 0;  // given to the caller
  uint64_t lost_connections_ = 0;
  std::exception_ptr read_error_;  // thrown once the frames before it are out
  std::atomic<bool> stop_asked_ = false;
  bool stopping_ = false, input_is_over_ = false;

  std::unique_ptr<warpdec::SeekIndex> index_;
  std::unique_ptr<warpdec::Seeker> seeker_;
  std::optional<warpdec::Timeline> timeline_;

  std::unique_ptr<warpdec::api::FrameQueue> queue_;  // last, as its thread uses the others
};
