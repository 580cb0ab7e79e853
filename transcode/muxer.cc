#include "transcode/muxer.h"

#include <algorithm>
#include <cerrno>
#include <span>
#include <utility>

extern "C" {
#include <libavutil/opt.h>
}

namespace warpdec::transcode {
namespace {

// Those that describe the input's own container or coding would be false of the output.
void copy_tags(const AVDictionary* from, AVDictionary** to) {
  av_dict_copy(to, from, 0);
  for (const char* prefix : {"encoder", "major_brand", "minor_version", "compatible_brands", "vendor_id", "DURATION",
                             "BPS", "NUMBER_OF_", "_STATISTICS_"}) {
    while (const AVDictionaryEntry* tag = av_dict_get(*to, prefix, nullptr, AV_DICT_IGNORE_SUFFIX)) {
      av_dict_set(to, std::string(tag->key).c_str(), nullptr, 0);
    }
  }
}

}  // namespace

void Muxer::Close::operator()(AVFormatContext* context) const {
  avio_closep(&context->pb);
  avformat_free_context(context);
}

Muxer::Muxer(const AVOutputFormat& container) : name_(container.name) {
  AVFormatContext* context = nullptr;
  check(avformat_alloc_output_context2(&context, &container, nullptr, nullptr));
  context_.reset(context);
  context->flags |= AVFMT_FLAG_BITEXACT;
}

Muxer::Muxer(const AVOutputFormat& container, const OutputFile& file) : Muxer(container) {
  name_ = file.name();
  // The MP4 muxer opens it a second time, to move the index to the front.
  context_->url = allocated(av_strdup(("file:" + file.draft_path()).c_str()));
  check(avio_open(&context_->pb, context_->url, AVIO_FLAG_WRITE));
}

AVStream& Muxer::add_stream(const AVCodecParameters& parameters, AVRational time_base, const AVStream* origin) {
  AVStream& stream = *allocated(avformat_new_stream(context_.get(), nullptr));
  check(avcodec_parameters_copy(stream.codecpar, &parameters));
  const bool mp4 = av_opt_find(context_->priv_data, "movflags", nullptr, 0, 0) != nullptr;
  // Apple's players take only this tag for HEVC. Otherwise the muxer chooses.
  stream.codecpar->codec_tag = mp4 && parameters.codec_id == AV_CODEC_ID_HEVC ? MKTAG('h', 'v', 'c', '1') : 0;
  if (parameters.codec_type == AVMEDIA_TYPE_VIDEO && !mp4) {
    stream.codecpar->codec_tag = parameters.codec_tag;
  }
  stream.time_base = time_base;
  stream.sample_aspect_ratio = parameters.sample_aspect_ratio;
  stream.avg_frame_rate = parameters.framerate;
  if (origin != nullptr) {
    stream.disposition = origin->disposition;
    copy_tags(origin->metadata, &stream.metadata);
  }
  return stream;
}

void Muxer::describe_like(const AVFormatContext& input) {
  copy_tags(input.metadata, &context_->metadata);
  context_->chapters = static_cast<AVChapter**>(allocated(av_calloc(input.nb_chapters, sizeof(void*))));
  for (const AVChapter* origin : std::span(input.chapters, input.nb_chapters)) {
    auto* chapter = static_cast<AVChapter*>(allocated(av_memdup(origin, sizeof(AVChapter))));
    chapter->metadata = nullptr;
    context_->chapters[context_->nb_chapters++] = chapter;
    copy_tags(origin->metadata, &chapter->metadata);
  }
}

void Muxer::start() {
  // Only the MP4 muxer has these. Its edit list, which holds the start time, counts in the movie's time scale.
  av_opt_set(context_->priv_data, "movflags", "+faststart+write_colr", 0);
  av_opt_set_int(context_->priv_data, "movie_timescale", std::clamp(context_->streams[0]->time_base.den, 1000, 90'000),
                 0);
  check(avformat_write_header(context_.get(), nullptr));
}

void Muxer::write(int stream, const AVPacket& packet) {
  const Owned<AVPacket> copy = own(av_packet_clone(&packet));
  copy->stream_index = stream;
  av_packet_rescale_ts(copy.get(), packet.time_base, context_->streams[stream]->time_base);
  copy->time_base = context_->streams[stream]->time_base;
  check(av_interleaved_write_frame(context_.get(), copy.get()));
}

void Muxer::finish() {
  check(av_write_trailer(context_.get()));
  check(avio_closep(&context_->pb));
}

// A container's table of codecs is not the whole truth, so it is tried.
bool Muxer::accepts(const AVOutputFormat& container, const AVStream& stream) {
  if (avformat_query_codec(&container, stream.codecpar->codec_id, FF_COMPLIANCE_NORMAL) != 1) {
    return false;
  }
  Muxer trial(container);
  trial.add_stream(*stream.codecpar, stream.time_base, &stream);
  trial.check(avio_open_dyn_buf(&trial.context_->pb));
  const int result = avformat_write_header(trial.context_.get(), nullptr);
  uint8_t* written = nullptr;
  avio_close_dyn_buf(std::exchange(trial.context_->pb, nullptr), &written);
  av_free(written);
  return result >= 0;
}

void Muxer::check(int result) const {
  if (result == AVERROR(ENOSPC) || result == AVERROR(EDQUOT) || result == AVERROR(EFBIG)) {
    errno = AVUNERROR(result);
    fail_writing(name_);
  }
  check_libav(result, kInputOutput, name_, "cannot write");
}

}  // namespace warpdec::transcode
