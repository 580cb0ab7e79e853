// Makes packets of whole pictures from a stream that is cut anywhere, as MPEG-2 is in a program or transport stream.
#pragma once

#include <cstdint>
#include <span>

#include "media/demux/demuxer.h"
#include "media/libav.h"

namespace warpdec {

class PictureSplitter {
 public:
  // Without a parser for the codec, chunks pass as they are.
  explicit PictureSplitter(const AVCodecParameters& codec);

  // `chunk` has libavcodec's padding after it.
  void push(std::span<const uint8_t> chunk, const PacketTiming& timing, const DemuxerSink& sink);
  void finish(const DemuxerSink& sink) { parse({}, PacketTiming::kNoTimestamp, sink); }
  // Drops what it holds, for a jump.
  void reset() { parser_.reset(av_parser_init(context_->codec_id)); }

 private:
  // Returns how many bytes it has taken.
  size_t parse(std::span<const uint8_t> chunk, int64_t timestamp, const DemuxerSink& sink);

  libav::Owned<AVCodecContext> context_;
  libav::Owned<AVCodecParserContext> parser_;
  bool is_damaged_ = false;  // the picture that is open
};

}  // namespace warpdec
