#include "transcode/tracks/side_streams.h"

#include <algorithm>
#include <map>
#include <set>
#include <span>
#include <string_view>
#include <utility>

#include "transcode/tracks/track_choice.h"

namespace warpdec::transcode {
namespace {

// A longer step is a jump of the clock.
constexpr double kLongestLossSeconds = 10;
// How far a container may store one track behind another.
constexpr double kLongestLagSeconds = 10;

// libavformat runs decoders to learn a stream's parameters. With this list, it decodes no video.
std::string audio_and_subtitle_decoders() {
  std::string names;
  void* place = nullptr;
  while (const AVCodec* codec = av_codec_iterate(&place)) {
    if (av_codec_is_decoder(codec) != 0 && codec->type != AVMEDIA_TYPE_VIDEO) {
      names.append(codec->name).append(",");
    }
  }
  return names;
}

bool may_jump(const AVFormatContext& input) { return (input.iformat->flags & AVFMT_TS_DISCONT) != 0; }

Owned<AVFormatContext> open_input(const std::string& path, const char* container) {
  static const std::string decoders = audio_and_subtitle_decoders();
  AVDictionary* options = nullptr;
  av_dict_set(&options, "codec_whitelist", decoders.c_str(), 0);
  av_dict_set(&options, "protocol_whitelist", "file", 0);
  AVFormatContext* input = nullptr;
  const int result = avformat_open_input(&input, ("file:" + path).c_str(), av_find_input_format(container), &options);
  av_dict_free(&options);
  check_libav(result, kInputOutput, "libavformat", "cannot read the other streams");
  Owned<AVFormatContext> owned(input);

  const std::span streams(input->streams, input->nb_streams);
  if (std::ranges::any_of(streams, is_audio) || (input->ctx_flags & AVFMTCTX_NOHEADER) != 0) {
    for (AVStream* stream : streams) {
      stream->discard = stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO ? AVDISCARD_ALL : AVDISCARD_DEFAULT;
    }
    avformat_find_stream_info(input, nullptr);  // a stream that it fails on is left out later, with a note
  }
  return owned;
}

// The ids of the audio streams that have lost packets. A muxer would close the gaps of a copy, or refuse it.
std::set<int> find_losses(AVFormatContext& input) {
  for (AVStream* stream : std::span(input.streams, input.nb_streams)) {
    stream->discard = is_audio(stream) ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
  }
  std::set<int> lossy;
  std::map<int, int64_t> ends;
  for (const Owned<AVPacket> packet = own(av_packet_alloc()); av_read_frame(&input, packet.get()) >= 0;
       av_packet_unref(packet.get())) {
    const AVStream& stream = *input.streams[packet->stream_index];
    if (!is_audio(&stream) || packet->pts == AV_NOPTS_VALUE || packet->duration <= 0) continue;
    int64_t& end = ends.emplace(stream.id, packet->pts).first->second;
    const int64_t gap = av_sat_sub64(packet->pts, std::exchange(end, av_sat_add64(packet->pts, packet->duration)));
    const bool is_loss =
        gap > packet->duration * 3 / 4 && static_cast<double>(gap) * av_q2d(stream.time_base) < kLongestLossSeconds;
    if (is_loss || (packet->flags & AV_PKT_FLAG_CORRUPT) != 0) lossy.insert(stream.id);
  }
  return lossy;
}

}  // namespace

SideStreams::SideStreams(const std::string& path, const Survey& survey, const Cut& cut, const Recipe& recipe,
                         Notes& notes)
    : notes_(notes),
      video_index_(survey.info.stream_index),
      first_time_(survey.in_microseconds(survey.first_time)),
      starts_with_video_(recipe.is_streamed() || !recipe.decoding.start.empty()),
      end_seconds_(cut.seconds) {
  if (survey.info.container != std::string_view("annex-b")) {
    input_ = open_input(path, survey.info.container);
    choose_tracks(path, survey, recipe);
  }
  ended_ = kept_.empty();
  set_lead();
  end_seconds_ += static_cast<double>(contents_.lead) / AV_TIME_BASE;
  for (const int64_t offset : cut.earlier_clock_offsets) follow_clock(offset);
  if (input_) describe_input();
}

void SideStreams::choose_tracks(const std::string& path, const Survey& survey, const Recipe& recipe) {
  const std::span streams(input_->streams, input_->nb_streams);
  const bool may_have_losses = may_jump(*input_) && !recipe.asked.no_audio && std::ranges::any_of(streams, is_audio);
  const std::set<int> lossy = may_have_losses ? find_losses(*open_input(path, survey.info.container)) : std::set<int>();
  for (AVStream* stream : streams) {
    std::unique_ptr<Track> track;
    if (!in_programme_of(*input_, stream->index, video_index_)) {
      notes_.add("other programmes are left out");
    } else if (stream->index != video_index_) {
      track = make_track(*stream, lossy.contains(stream->id), recipe, notes_);
    }
    stream->discard = track ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
    if (track) {
      contents_.tracks.push_back({track->parameters(), track->time_base(), 0, stream->disposition, stream->metadata});
      kept_.push_back({stream, std::move(track), TrackClock(stretches_, stream->time_base, may_jump(*input_))});
    }
  }
}

// Where the clock starts anywhere, the earliest track starts the output. Other containers keep their times.
void SideStreams::set_lead() {
  if (starts_with_video_) return;
  int64_t origin = input_ && may_jump(*input_) ? first_time_ : 0;
  for (const Kept& kept : kept_) {
    if (may_jump(*input_) && is_audio(kept.stream) && kept.stream->start_time != AV_NOPTS_VALUE) {
      origin = std::min(origin, av_rescale_q(kept.stream->start_time, kept.stream->time_base, AV_TIME_BASE_Q));
    }
  }
  contents_.lead = av_sat_sub64(first_time_, origin);
}

// Chapters move and shrink with the cut.
void SideStreams::describe_input() {
  for (AVChapter* chapter : std::span(input_->chapters, input_->nb_chapters)) {
    const int64_t origin = av_rescale_q(av_sat_sub64(first_time_, contents_.lead), AV_TIME_BASE_Q, chapter->time_base);
    const auto end = static_cast<int64_t>(std::min(end_seconds_ / av_q2d(chapter->time_base), 0x1p62));
    const bool is_inside = chapter->start >= origin ? chapter->start - origin < end : chapter->end > origin;
    chapter->start = std::max<int64_t>(av_sat_sub64(chapter->start, origin), 0);
    chapter->end = std::min(av_sat_sub64(chapter->end, origin), end);
    if (is_inside) chapters_.push_back(chapter);
  }
  contents_.chapters = chapters_;
  contents_.tags = input_->metadata;
  contents_.video = video_index_ < static_cast<int>(input_->nb_streams) ? input_->streams[video_index_] : nullptr;
}

void SideStreams::follow_clock(int64_t clock_offset) {
  follow_offset(av_sat_sub64(clock_offset, av_sat_sub64(first_time_, contents_.lead)), stretches_);
}

void SideStreams::advance(const FrameMark& mark, const Sink& sink) {
  follow_clock(mark.clock_offset);
  const double seconds = static_cast<double>(av_sat_add64(mark.time, contents_.lead)) / AV_TIME_BASE;
  while (read_seconds_ < seconds && pass_packet(seconds, sink)) {
  }
}

void SideStreams::finish(const Sink& sink) {
  // Past the end of a cut, a jump of the clock leads to what is not wanted.
  while (read_seconds_ < end_seconds_ + kLongestLagSeconds && pass_packet(end_seconds_, sink)) {
  }
  for (size_t index = 0; index < kept_.size(); ++index) {
    kept_[index].track->finish([&](const AVPacket& packet) { sink(index, packet); });
  }
}

// Null where the packet is of no track that is kept.
SideStreams::Kept* SideStreams::read_packet() {
  av_packet_unref(packet_.get());
  const int result = av_read_frame(input_.get(), packet_.get());
  if (result < 0) {
    ended_ = result != AVERROR(EAGAIN);
    if (ended_ && result != AVERROR_EOF) {
      notes_.add("the audio and subtitles cannot be read to their end");
    }
    return nullptr;
  }
  const AVStream* stream = input_->streams[packet_->stream_index];
  const auto kept = std::ranges::find(kept_, stream, &Kept::stream);
  if (kept == kept_.end() && stream->discard != AVDISCARD_ALL && stream->index != video_index_) {
    notes_.add(stream_name(*stream) + " is left out, as it starts late");
  }
  return kept != kept_.end() ? &*kept : nullptr;
}

bool SideStreams::pass_packet(double video_seconds, const Sink& sink) {
  while (waiting_ == nullptr && !ended_) {
    waiting_ = read_packet();
  }
  if (waiting_ == nullptr) {
    return false;
  }
  const AVStream* stream = waiting_->stream;
  const int64_t stated = packet_->pts != AV_NOPTS_VALUE ? packet_->pts : packet_->dts;
  const std::optional<int64_t> time = is_audio(stream) || stated == AV_NOPTS_VALUE
                                          ? waiting_->clock.place(stated, packet_->duration, video_seconds)
                                          : waiting_->clock.place_beside_video(stated);
  if (!time) {
    return false;
  }
  packet_->pts = packet_->dts = *time;
  packet_->time_base = stream->time_base;
  read_seconds_ = static_cast<double>(*time) * av_q2d(stream->time_base);
  const auto number = static_cast<size_t>(waiting_ - kept_.data());
  Track& track = *std::exchange(waiting_, nullptr)->track;
  if (starts_with_video_ && *time < 0 && !is_audio(stream) &&
      packet_->duration > -*time) {  // a cue that is still shown
    packet_->duration += *time;
    packet_->pts = packet_->dts = 0;
  }
  if ((packet_->pts >= 0 || !starts_with_video_) && read_seconds_ < end_seconds_) {
    track.write(*packet_, [&](const AVPacket& written) { sink(number, written); });
  }
  return true;
}

}  // namespace warpdec::transcode
