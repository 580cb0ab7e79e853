#include "media/demux/picture_splitter.h"

#include <algorithm>
#include <new>
#include <utility>

namespace warpdec {

PictureSplitter::PictureSplitter(const AVCodecParameters& codec) : context_(libav::quiet_context(nullptr)) {
  if (avcodec_parameters_to_context(context_.get(), &codec) < 0) throw std::bad_alloc();
  reset();
}

void PictureSplitter::push(std::span<const uint8_t> chunk, const PacketTiming& timing, const DemuxerSink& sink) {
  if (!parser_) return sink.on_packet(chunk, kWholePicture, timing);
  for (int64_t timestamp = timing.timestamp; !chunk.empty(); timestamp = PacketTiming::kNoTimestamp) {
    is_damaged_ |= timing.damaged || timing.hole != Hole::kNone;
    chunk = chunk.subspan(parse(chunk, timestamp, sink));
  }
}

size_t PictureSplitter::parse(std::span<const uint8_t> chunk, int64_t timestamp, const DemuxerSink& sink) {
  if (!parser_) return 0;
  uint8_t* picture = nullptr;
  int size = 0;
  const int taken = av_parser_parse2(parser_.get(), context_.get(), &picture, &size, chunk.data(),
                                     static_cast<int>(chunk.size()), timestamp, AV_NOPTS_VALUE, -1);
  if (size <= 0) return chunk.size();
  sink.on_packet(
      {picture, static_cast<size_t>(size)}, kWholePicture,
      {.timestamp = parser_->pts, .duration = parser_->duration, .damaged = std::exchange(is_damaged_, false)});
  return std::min<size_t>(taken, chunk.size());
}

}  // namespace warpdec
