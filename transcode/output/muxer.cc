#include "transcode/output/muxer.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

extern "C" {
#include <libavutil/avstring.h>
#include <libavutil/opt.h>
}

namespace warpdec::transcode {
namespace {

constexpr int kBufferBytes = 188 * 1024;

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

// MP4 and MOV have boxes for these tags. Any other, such as a phone's, needs Apple's list of keys, which fewer read.
bool needs_list_of_keys(const AVDictionary* tags) {
  constexpr std::array kBoxed = {"title", "artist",    "album",       "date",     "comment",
                                 "genre", "copyright", "description", "keywords", "creation_time"};
  for (const AVDictionaryEntry* tag = nullptr; (tag = av_dict_iterate(tags, tag)) != nullptr;) {
    if (std::ranges::none_of(kBoxed, [tag](const char* key) { return av_strcasecmp(key, tag->key) == 0; })) return true;
  }
  return false;
}

}  // namespace

bool has_content_tags(const AVDictionary* tags) {
  AVDictionary* kept = nullptr;
  copy_tags(tags, &kept);
  return av_dict_count(Owned<AVDictionary>(kept).get()) != 0;
}

void Muxer::Close::operator()(AVFormatContext* context) const {
  if ((context->flags & AVFMT_FLAG_CUSTOM_IO) != 0) {
    av_freep(&context->pb->buffer);
    avio_context_free(&context->pb);
  }
  avio_closep(&context->pb);
  avformat_free_context(context);
}

Muxer::Muxer(const AVOutputFormat& container, std::string name) : name_(std::move(name)) {
  AVFormatContext* context = nullptr;
  check(avformat_alloc_output_context2(&context, &container, nullptr, nullptr));
  context_.reset(context);
  context->flags |= AVFMT_FLAG_BITEXACT;
}

Muxer::Muxer(const AVOutputFormat& container, const OutputFile& file) : Muxer(container, file.name()) {
  // The MP4 muxer opens it a second time, to move the index to the front.
  context_->url = not_null(av_strdup(("file:" + file.draft_path()).c_str()));
  check(avio_open(&context_->pb, context_->url, AVIO_FLAG_WRITE));
}

Muxer::Muxer(const AVOutputFormat& container, std::string name, ByteSink sink) : Muxer(container, std::move(name)) {
  sink_ = std::move(sink);
  const auto pass_on = [](void* self, const uint8_t* bytes, int count) {
    try {
      const int result = static_cast<Muxer*>(self)->sink_({bytes, static_cast<size_t>(count)});
      return result < 0 ? result : count;
    } catch (const std::bad_alloc&) {
      return AVERROR(ENOMEM);
    }
  };
  auto* buffer = static_cast<uint8_t*>(not_null(av_malloc(kBufferBytes)));
  context_->pb = not_null(avio_alloc_context(buffer, kBufferBytes, 1, this, nullptr, pass_on, nullptr));
  context_->flags |= AVFMT_FLAG_CUSTOM_IO;
  context_->flush_packets = 1;
}

void Muxer::add_stream(const OutputStream& description) {
  const AVCodecParameters& parameters = *description.parameters;
  AVStream& stream = *not_null(avformat_new_stream(context_.get(), nullptr));
  check(avcodec_parameters_copy(stream.codecpar, &parameters));
  const bool mp4 = av_opt_find(context_->priv_data, "movflags", nullptr, 0, 0) != nullptr;
  // Apple's players take only this tag for HEVC. Otherwise the muxer chooses.
  stream.codecpar->codec_tag = mp4 && parameters.codec_id == AV_CODEC_ID_HEVC ? MKTAG('h', 'v', 'c', '1') : 0;
  if (parameters.codec_type == AVMEDIA_TYPE_VIDEO && !mp4) {
    stream.codecpar->codec_tag = parameters.codec_tag;
  }
  stream.time_base = description.time_base;
  stream.sample_aspect_ratio = parameters.sample_aspect_ratio;
  stream.avg_frame_rate = parameters.framerate;
  stream.disposition = description.disposition;
  copy_tags(description.tags, &stream.metadata);
}

void Muxer::describe(const AVDictionary* tags, std::span<AVChapter* const> chapters) {
  copy_tags(tags, &context_->metadata);
  if (needs_list_of_keys(context_->metadata)) set("movflags", "+use_metadata_tags");
  context_->chapters = static_cast<AVChapter**>(not_null(av_calloc(chapters.size(), sizeof(void*))));
  for (const AVChapter* origin : chapters) {
    auto* chapter = static_cast<AVChapter*>(not_null(av_memdup(origin, sizeof(AVChapter))));
    chapter->metadata = nullptr;
    context_->chapters[context_->nb_chapters++] = chapter;
    copy_tags(origin->metadata, &chapter->metadata);
  }
}

void Muxer::set(const char* option, const char* value) {
  av_opt_set(context_.get(), option, value, AV_OPT_SEARCH_CHILDREN);
}

void Muxer::start() {
  // An MP4's edit list, which holds the start time, counts in the movie's time scale.
  set("movie_timescale", std::to_string(std::clamp(context_->streams[0]->time_base.den, 1000, 90'000)).c_str());
  check(avformat_write_header(context_.get(), nullptr));
  // It has taken this for the movie's header, and would write it once more into a list of keys.
  av_dict_set(&context_->metadata, "creation_time", nullptr, 0);
}

void Muxer::write(size_t stream, const AVPacket& packet) {
  const Owned<AVPacket> copy = own(av_packet_clone(&packet));
  copy->stream_index = static_cast<int>(stream);
  av_packet_rescale_ts(copy.get(), packet.time_base, context_->streams[stream]->time_base);
  copy->time_base = context_->streams[stream]->time_base;
  check(av_interleaved_write_frame(context_.get(), copy.get()));
}

void Muxer::end_fragment() {
  check(av_interleaved_write_frame(context_.get(), nullptr));
  check(av_write_frame(context_.get(), nullptr));
  avio_flush(context_->pb);
  check(context_->pb->error);
}

void Muxer::finish() {
  check(av_write_trailer(context_.get()));
  if (!sink_) check(avio_closep(&context_->pb));
}

bool Muxer::holds(const AVOutputFormat& container, AVCodecID codec) {
  // Its muxer has no table, and writes what it does not know as private data.
  constexpr std::array kInTransportStreams = {
      AV_CODEC_ID_H264, AV_CODEC_ID_HEVC, AV_CODEC_ID_VVC, AV_CODEC_ID_MPEG2VIDEO, AV_CODEC_ID_MPEG4, AV_CODEC_ID_AAC,
      AV_CODEC_ID_MP2,  AV_CODEC_ID_MP3,  AV_CODEC_ID_AC3, AV_CODEC_ID_EAC3,       AV_CODEC_ID_OPUS};
  if (container.name == std::string_view("mpegts")) return std::ranges::count(kInTransportStreams, codec) != 0;
  return avformat_query_codec(&container, codec, FF_COMPLIANCE_NORMAL) == 1;
}

// A container's table of codecs is not the whole truth, so it is tried.
bool Muxer::accepts(const AVOutputFormat& container, const OutputStream& stream) {
  if (!holds(container, stream.parameters->codec_id)) return false;
  Muxer trial(container, container.name);
  trial.add_stream(stream);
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
