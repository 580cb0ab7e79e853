#include "transcode/video/video_pass.h"

#include <algorithm>
#include <utility>

#include "warpdec/sei.h"

namespace warpdec::transcode {
namespace {

// Captions that wait for room in a frame, where --fps drops many.
constexpr size_t kMostWaitingCaptionBytes = 100 * kMostCaptionBytes;

ReadOptions reading_of(const VideoOrder& order) {
  ReadOptions options = order.recipe.decoding;
  options.input = order.input;
  return options;
}

std::string headers_of(std::span<const VideoEncoder> encoders) {
  std::string text;
  for (const VideoEncoder& encoder : encoders) text += encoder.headers();
  return text;
}

}  // namespace

VideoPass::VideoPass(const VideoOrder& order, const Device& device)
    : order_(order),
      device_(device),
      reading_(reading_of(order)),
      input_(device.context, reading_, 0, order.followers),
      first_(read_first()),
      survey_(reader().info(), *first_.get(), order.recipe.has_feed, opening_notes_),
      pacer_(order.recipe, survey_),
      position_(range_.first) {
  for (const OutputSize* size : order.sizes) {
    encoders_.push_back(VideoEncoder::open(order.codecs, task(), *size, opening_notes_));
  }
  headers_ = headers_of(encoders_);
}

Frame VideoPass::read_first() {
  if (!order_.index.empty()) {
    detail::call(warpdec_reader_set_index, reader().get(), order_.index.data(), order_.index.size());
  }
  range_ = seek_to_range(reader(), reading_);
  Frame frame = reader().next();
  if (!frame) throw Exception(WARPDEC_ERROR_DAMAGED, "it has no frame to show");
  return frame;
}

Frame VideoPass::next_frame() {
  try {
    return first_ ? std::exchange(first_, {}) : reader().next();
  } catch (const Exception&) {
    if (!order_.recipe.has_feed) throw;
    early_end_ = std::current_exception();
    return {};
  }
}

void VideoPass::reopen_encoders() {
  std::vector<const AVCodec*> codecs;
  codecs.reserve(encoders_.size());
  for (const VideoEncoder& encoder : encoders_) codecs.push_back(&encoder.codec());
  encoders_.clear();  // first, as a card has few sessions
  for (size_t size = 0; size < codecs.size(); ++size) {
    encoders_.emplace_back(*codecs[size], task(), *order_.sizes[size], opening_notes_);
  }
  if (headers_of(encoders_) != headers_) {
    throw Failure(kUnsupported, codecs[0]->name, "its headers change from piece to piece; -x g=N keeps a file whole");
  }
}

VideoTally VideoPass::encode(const FrameRange& piece, VideoSink& sink) {
  if (std::exchange(encoders_are_spent_, true)) reopen_encoders();
  if (piece.first != position_) {
    first_ = {};
    reader().seek(static_cast<int64_t>(piece.first));
  }
  const auto sink_for = [&sink](size_t size) { return [&sink, size](AVPacket& packet) { sink.write(size, packet); }; };
  VideoTally tally{0, 0, "", opening_notes_};
  Pacer pacer = pacer_;
  std::vector<uint8_t> captions;
  for (Frame last, frame; tally.frames < piece.count && (frame = next_frame()); last = frame) {
    if (to_seconds(frame->time - survey_.first_time, frame->time_base) >= piece.seconds) break;
    examine(frame, tally, captions);
    for (const Showing& showing : pacer.show(frame->time, frame->time_span)) {
      const Frame& shown = showing.repeats_last ? last : frame;
      const size_t caption_bytes = showing.repeats_last ? 0 : std::min(captions.size(), kMostCaptionBytes);
      sink.advance({av_rescale_q(showing.time, pacer.time_base(), AV_TIME_BASE_Q),
                    survey_.in_microseconds(shown->clock_offset)});
      for (size_t size = 0; size < encoders_.size(); ++size) {
        encoders_[size].write(shown, showing, std::span(captions).first(caption_bytes), tally.notes, sink_for(size));
      }
      captions.erase(captions.begin(), captions.begin() + static_cast<ptrdiff_t>(caption_bytes));
    }
    if (order_.followers.monitor != nullptr) order_.followers.monitor->note_frame(*frame.get(), reader().statistics());
    order_.on_frame();
  }
  for (size_t size = 0; size < encoders_.size(); ++size) encoders_[size].finish(sink_for(size));
  position_ = piece.first + tally.frames;
  tally.first_fault = input_.first_fault();
  return tally;
}

void VideoPass::examine(const Frame& frame, VideoTally& tally, std::vector<uint8_t>& captions) const {
  ++tally.frames;
  tally.damaged_frames += (frame->flags & WARPDEC_FRAME_DAMAGED) != 0 ? 1 : 0;
  const warpdec_format &format = frame->format, &first = survey_.format;
  if (format.width != first.width || format.height != first.height || format.chroma != first.chroma ||
      format.luma_depth != first.luma_depth) {
    tally.notes.add("the size or format changes; all frames take that of the first");
  }
  if ((frame->flags & WARPDEC_FRAME_DEINTERLACED) != 0) tally.notes.add("interlaced video is deinterlaced");

  const warpdec_sei sei = detail::get<warpdec_sei>(warpdec_frame_get_sei, frame.get()).value();
  if (sei.hdr10_plus != nullptr) tally.notes.add("HDR10+ metadata is left out");
  if (sei.timecode_count != 0) tally.notes.add("timecodes are left out");
  if (captions.size() < kMostWaitingCaptionBytes) {
    captions.insert(captions.end(), sei.captions, sei.captions + sei.caption_bytes);
  } else if (sei.caption_bytes != 0) {
    tally.notes.add("some closed captions are left out, as so few frames have no room for them");
  }
}

}  // namespace warpdec::transcode
