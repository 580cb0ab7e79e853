#include "transcode/tracks/feed_track.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "transcode/tracks/track_choice.h"

namespace warpdec::transcode {
namespace {

constexpr int kUsualSampleRate = 48'000;
// A multiplex may carry sound a second behind its picture. What is later still is taken for lost.
constexpr int64_t kLongestLag = 1'500'000;
// The first sound is no further from the video than this, or else it is of an earlier connection.
constexpr int64_t kFurthestStart = 10'000'000;

}  // namespace

FeedTrack::FeedTrack(Source source, const Survey& survey, const Recipe& recipe, Notes& notes)
    : source_(std::move(source)),
      notes_(notes),
      first_time_(survey.in_microseconds(survey.first_time)),
      frame_duration_(av_rescale_q(1, av_inv_q(survey.frame_rate), AV_TIME_BASE_Q)),
      encoder_(open_encoder(recipe)) {
  notes.add(source_.name + " is encoded as " + avcodec_get_name(context().codec_id));
}

AudioEncoder FeedTrack::open_encoder(const Recipe& recipe) {
  const Owned<AVCodecContext> usual = own(avcodec_alloc_context3(nullptr));
  usual->sample_fmt = AV_SAMPLE_FMT_FLTP;
  usual->sample_rate = kUsualSampleRate;
  av_channel_layout_default(&usual->ch_layout, 2);
  const bool has_sound = has_frame(source_.deadline);
  return {audio_encoder_for(recipe), has_sound ? *decoder_ : *usual, recipe.is_streamed(), source_.name, notes_};
}

bool FeedTrack::has_frame(std::chrono::steady_clock::time_point deadline) {
  while (frames_.empty()) {
    const std::optional<AudioTap::Packet> taken = source_.tap.take(source_.track, deadline);
    if (!taken) return false;
    decode(*taken);
  }
  return true;
}

void FeedTrack::decode(const AudioTap::Packet& taken) {
  if (taken.origin != origin_) {
    origin_ = taken.origin;
    decoder_.reset();
    parser_.reset(origin_->needs_parser ? av_parser_init(origin_->parameters->codec_id) : nullptr);
    try {
      decoder_ = open_decoder(*origin_->parameters, origin_->time_base);
    } catch (const Failure& failure) {
      notes_.add("silence stands for " + source_.name + ": " + failure.what());
    }
  }
  if (!decoder_) return;
  const AVPacket& whole = *taken.packet;
  if (!parser_) return decode_frame(whole);
  const Owned<AVPacket> frame = own(av_packet_alloc());
  int64_t time = whole.pts;  // that of the first frame which begins in it
  for (int at = 0, used = 1; at < whole.size && (used > 0 || frame->size > 0); at += used) {
    used = av_parser_parse2(parser_.get(), decoder_.get(), &frame->data, &frame->size, whole.data + at, whole.size - at,
                            std::exchange(time, AV_NOPTS_VALUE), AV_NOPTS_VALUE, -1);
    frame->pts = parser_->pts;
    if (frame->size > 0) decode_frame(*frame);
  }
}

void FeedTrack::decode_frame(const AVPacket& packet) {
  const bool is_whole = decode_audio(*decoder_, &packet, [this](Owned<AVFrame> frame) {
    if (frame->pts != AV_NOPTS_VALUE) frame->pts = av_rescale_q(frame->pts, origin_->time_base, AV_TIME_BASE_Q);
    if (frame->sample_rate > 0) frames_.push_back(std::move(frame));
  });
  if (!is_whole && has_begun_) notes_.add(source_.name + " is damaged; silence stands for what cannot be decoded");
}

bool FeedTrack::pass_frame(const PacketSink& sink) {
  if (!has_frame()) return false;
  AVFrame& frame = *frames_.front();
  has_begun_ = has_begun_ || (frame.pts != AV_NOPTS_VALUE && std::abs(av_sat_sub64(clock_.place_beside_video(frame.pts),
                                                                                   video_time_)) < kFurthestStart);
  if (has_begun_) {
    const int64_t duration = av_rescale(frame.nb_samples, AV_TIME_BASE, frame.sample_rate);
    const std::optional<int64_t> time =
        clock_.place(frame.pts, duration, static_cast<double>(video_time_) / AV_TIME_BASE);
    if (!time) return false;
    if (*time >= 0) encoder_.write(frame, av_rescale_q(*time, AV_TIME_BASE_Q, encoder_.context().time_base), sink);
    end_ = std::max(end_, av_sat_add64(*time, duration));
  }
  frames_.pop_front();
  return true;
}

void FeedTrack::fill_to(int64_t time, const PacketSink& sink) {
  encoder_.fill_to(av_rescale_q(time, AV_TIME_BASE_Q, encoder_.context().time_base), sink);
}

void FeedTrack::advance(const FrameMark& mark, const PacketSink& sink) {
  if (stretches_.empty()) fill_to(0, sink);
  follow_offset(av_sat_sub64(mark.clock_offset, first_time_), stretches_);
  video_time_ = mark.time;
  while (end_ <= video_time_ + frame_duration_ && pass_frame(sink)) {
  }
  if (frames_.empty() && end_ < video_time_ - kLongestLag) {
    end_ = video_time_ - kLongestLag;
    fill_to(end_, sink);
    if (has_begun_) clock_.skip_to(end_);
    notes_.add(source_.name + " broke off; silence stands for it");
  }
}

void FeedTrack::finish(const PacketSink& sink) {
  const int64_t video_end = video_time_ + frame_duration_;
  while (end_ < video_end && pass_frame(sink)) {
  }
  fill_to(video_end, sink);
  encoder_.finish(sink);
}

}  // namespace warpdec::transcode
