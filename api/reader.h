#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "api/decoder.h"
#include "bitstream/demux/demuxer.h"
#include "host/seek/seeker.h"
#include "host/seek/timeline.h"
#include "warpdec/seek.h"

// A demuxer that feeds a decoder. From the first seek in a file on, a Seeker feeds it instead.
struct warpdec_reader {
 public:
  warpdec_reader(const warpdec_context* context, std::unique_ptr<warpdec::Demuxer> demuxer,
                 const warpdec_decoder_options& options);
  warpdec_reader(const warpdec_reader&) = delete;
  warpdec_reader& operator=(const warpdec_reader&) = delete;

  std::optional<warpdec::DecodedFrame> next();
  warpdec_stream_info info();
  [[nodiscard]] warpdec_statistics statistics() const;

  // These are in reader_seek.cc.
  bool seek(int64_t frame_index);
  bool select(std::vector<int64_t> frame_indices);
  warpdec_timeline timeline();

 private:
  // Makes `next_` hold the frame at `position_`, unless the stream has ended.
  bool fill();
  void report_container_fault(const std::string& fault);
  warpdec::SeekIndex& index();
  warpdec::Seeker& seeker();

  warpdec_decoder_options options_;
  std::unique_ptr<warpdec::Demuxer> demuxer_;
  warpdec_decoder decoder_;
  warpdec::DemuxerSink sink_;
  std::optional<warpdec::DecodedFrame> next_;
  int64_t position_ = 0;
  uint64_t frames_ = 0, damaged_frames_ = 0;  // given to the caller
  uint64_t container_faults_ = 0;

  std::unique_ptr<warpdec::SeekIndex> index_;
  std::unique_ptr<warpdec::Seeker> seeker_;
  std::optional<warpdec::Timeline> timeline_;
};
