// Decodes an input from its start, once. That is all that a pipe or URL allows.
#pragma once

#include <atomic>
#include <deque>
#include <exception>
#include <memory>
#include <optional>

#include "api/internal.h"
#include "media/reader/lendable_demuxer.h"
#include "media/reader/survey.h"
#include "media/timeline/timeline.h"

namespace warpdec {

class ForwardReader {
 public:
  // The decoder, which has these options, and the flag must outlive it.
  ForwardReader(std::unique_ptr<Demuxer> demuxer, PacketDecoder& decoder, const warpdec_decoder_options& options,
                const std::atomic<bool>& stop_asked);
  ForwardReader(const ForwardReader&) = delete;
  ForwardReader& operator=(const ForwardReader&) = delete;

  // Decodes as far as the next frame, unless the stream has ended.
  bool has_next();
  std::optional<DraftFrame> next();
  // Of the latest picture that was read. Throws where there is none yet.
  [[nodiscard]] warpdec_stream_info info() const;
  [[nodiscard]] uint64_t lost_connections() const { return lost_connections_; }
  // A timeline for these frames that has taken none of them.
  Timeline new_timeline();
  std::unique_ptr<Demuxer> lend_demuxer(const InputOptions& options) { return demuxer_->lend(options); }

 private:
  void survey();
  void fill();
  void advance();
  void receive();
  void read_input();

  std::unique_ptr<LendableDemuxer> demuxer_;
  PacketDecoder& decoder_;
  uint32_t decoder_flags_;
  const std::atomic<bool>& stop_asked_;
  Survey input_;
  DemuxerSink sink_;
  std::optional<Cadence> cadence_;
  std::optional<Timeline> timeline_;  // once the survey is over
  std::deque<DraftFrame> untimed_;    // they wait for the turns of the frames after them
  std::optional<DraftFrame> next_;
  uint64_t lost_connections_ = 0;
  std::exception_ptr read_error_;  // thrown once the frames before it are out
  bool wants_input_ = false, stopping_ = false, input_is_over_ = false, flushed_ = false, ended_ = false;
};

}  // namespace warpdec
