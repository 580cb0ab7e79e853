#include "transcode/side_streams.h"

#include <algorithm>
#include <limits>
#include <span>
#include <string_view>
#include <utility>

namespace warpdec::transcode {
namespace {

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

bool is_audio(const AVStream* stream) { return stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO; }

bool may_jump(const AVFormatContext& input) { return (input.iformat->flags & AVFMT_TS_DISCONT) != 0; }

bool can_copy(const AVStream& stream, const Recipe& recipe) {
  const AVCodecID codec = stream.codecpar->codec_id;
  if (is_audio(&stream) && recipe.audio_encoder != nullptr && recipe.audio_encoder->id != codec) {
    return false;
  }
  // libavformat would put these into an MP4, but players do not take them from there.
  const bool unplayable = codec == AV_CODEC_ID_VORBIS || codec == AV_CODEC_ID_MP2 ||
                          codec == AV_CODEC_ID_DVD_SUBTITLE ||
                          std::string_view(avcodec_get_name(codec)).starts_with("pcm_");
  const bool asked_for = recipe.audio_encoder != nullptr && is_audio(&stream);
  return (recipe.extension != "mp4" || !unplayable || asked_for) && codec != AV_CODEC_ID_AAC_LATM &&
         Muxer::accepts(*recipe.container, stream);
}

const AVCodec& substitute_encoder(const AVStream& stream, const Recipe& recipe) {
  const bool webm = recipe.extension == "webm";
  const AVCodecDescriptor* format = avcodec_descriptor_get(stream.codecpar->codec_id);
  const AVCodec* encoder = nullptr;
  if (is_audio(&stream)) {
    encoder =
        recipe.audio_encoder != nullptr ? recipe.audio_encoder : avcodec_find_encoder_by_name(webm ? "libopus" : "aac");
  } else if (format != nullptr && (format->props & AV_CODEC_PROP_TEXT_SUB) != 0) {
    encoder = avcodec_find_encoder_by_name(webm ? "webvtt" : recipe.extension == "mkv" ? "ass" : "mov_text");
  }
  if (encoder == nullptr) {
    throw Failure(kUnsupported, "." + recipe.extension, "it cannot hold it");
  }
  return *encoder;
}

// Null, with a note, where the stream is left out.
std::unique_ptr<Track> make_track(const AVStream& stream, const Recipe& recipe, Notes& notes) {
  const AVMediaType type = stream.codecpar->codec_type;
  if (type == AVMEDIA_TYPE_ATTACHMENT && recipe.extension == "mkv") {
    return make_copied_track(stream, notes);
  }
  if (type != AVMEDIA_TYPE_AUDIO && type != AVMEDIA_TYPE_SUBTITLE) {
    notes.add(stream_name(stream) + " is left out");
    return nullptr;
  }
  if (is_audio(&stream) && (stream.codecpar->sample_rate <= 0 || stream.codecpar->ch_layout.nb_channels <= 0)) {
    notes.add(stream_name(stream) + " is left out, as it has no sound near the start");
    return nullptr;
  }
  if (can_copy(stream, recipe)) {
    return make_copied_track(stream, notes);
  }
  try {
    const AVCodec& encoder = substitute_encoder(stream, recipe);
    auto track = (is_audio(&stream) ? make_audio_track : make_subtitle_track)(stream, encoder, notes);
    notes.add(stream_name(stream) + " is encoded as " + avcodec_get_name(encoder.id));
    return track;
  } catch (const Failure& failure) {
    notes.add(stream_name(stream) + " is left out: " + failure.what());
    return nullptr;
  }
}

// A broadcast may carry several programmes.
bool in_programme_of(AVFormatContext& input, int stream, int video) {
  const AVProgram* programme = av_find_program_from_stream(&input, nullptr, video);
  return programme == nullptr ||
         std::ranges::count(std::span(programme->stream_index, programme->nb_stream_indexes), stream) != 0;
}

}  // namespace

SideStreams::SideStreams(const std::string& path, const Survey& survey, const Recipe& recipe, Notes& notes)
    : notes_(notes), video_index_(survey.info.stream_index), video_time_base_(survey.time_base) {
  if (survey.info.container != std::string_view("annex-b")) {
    open(path, survey.info.container);
    choose_tracks(recipe);
    set_origin(survey);
  }
  ended_ = kept_.empty();
}

void SideStreams::open(const std::string& path, const char* container) {
  static const std::string decoders = audio_and_subtitle_decoders();
  AVDictionary* options = nullptr;
  av_dict_set(&options, "codec_whitelist", decoders.c_str(), 0);
  av_dict_set(&options, "protocol_whitelist", "file", 0);
  AVFormatContext* input = nullptr;
  const int result = avformat_open_input(&input, ("file:" + path).c_str(), av_find_input_format(container), &options);
  av_dict_free(&options);
  check_libav(result, kInputOutput, "libavformat", "cannot read the other streams");
  input_.reset(input);

  const std::span streams(input->streams, input->nb_streams);
  if (std::ranges::any_of(streams, is_audio) || (input->ctx_flags & AVFMTCTX_NOHEADER) != 0) {
    for (AVStream* stream : streams) {
      stream->discard = stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO ? AVDISCARD_ALL : AVDISCARD_DEFAULT;
    }
    avformat_find_stream_info(input, nullptr);  // a stream that it fails on is left out later, with a note
  }
}

void SideStreams::choose_tracks(const Recipe& recipe) {
  for (AVStream* stream : std::span(input_->streams, input_->nb_streams)) {
    std::unique_ptr<Track> track;
    if (!in_programme_of(*input_, stream->index, video_index_)) {
      notes_.add("other programmes are left out");
    } else if (stream->index != video_index_) {
      track = make_track(*stream, recipe, notes_);
    }
    stream->discard = track ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
    if (track) {
      kept_.push_back({stream, std::move(track), TrackClock(stretches_, stream->time_base, may_jump(*input_))});
    }
  }
}

// Where the clock starts anywhere, the earliest track starts the output. Other containers keep their times.
void SideStreams::set_origin(const Survey& survey) {
  if (!may_jump(*input_)) {
    return;
  }
  origin_ = av_rescale_q(survey.first_time, video_time_base_, AV_TIME_BASE_Q);
  for (const Kept& kept : kept_) {
    if (is_audio(kept.stream) && kept.stream->start_time != AV_NOPTS_VALUE) {
      origin_ = std::min(origin_, av_rescale_q(kept.stream->start_time, kept.stream->time_base, AV_TIME_BASE_Q));
    }
  }
}

void SideStreams::add_streams(Muxer& muxer, const AVCodecParameters& video, AVRational video_time_base) const {
  const bool described = input_ && video_index_ < static_cast<int>(input_->nb_streams);
  muxer.add_stream(video, video_time_base, described ? input_->streams[video_index_] : nullptr);
  for (const Kept& kept : kept_) {
    muxer.add_stream(*kept.track->parameters(), kept.track->time_base(), kept.stream);
  }
  if (input_) {
    muxer.describe_like(*input_);
  }
}

int64_t SideStreams::advance_to_frame(const warpdec_frame& frame, const Sink& sink) {
  const int64_t offset = av_sat_sub64(av_rescale_q(frame.clock_offset, video_time_base_, AV_TIME_BASE_Q), origin_);
  if (stretches_.empty() || stretches_.back() != offset) {
    stretches_.push_back(offset);
  }
  const int64_t time = av_sat_sub64(frame.time, av_rescale_q(origin_, AV_TIME_BASE_Q, video_time_base_));
  const double seconds = static_cast<double>(time) * av_q2d(video_time_base_);
  while (read_seconds_ < seconds && pass_packet(seconds, sink)) {
  }
  return time;
}

void SideStreams::finish(const Sink& sink) {
  while (pass_packet(std::numeric_limits<double>::infinity(), sink)) {
  }
  for (size_t index = 0; index < kept_.size(); ++index) {
    kept_[index].track->finish([&](const AVPacket& packet) { sink(static_cast<int>(index) + 1, packet); });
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
  const int number = static_cast<int>(waiting_ - kept_.data()) + 1;
  std::exchange(waiting_, nullptr)->track->write(*packet_, [&](const AVPacket& written) { sink(number, written); });
  return true;
}

}  // namespace warpdec::transcode
