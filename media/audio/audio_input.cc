#include "media/audio/audio_input.h"

#include <algorithm>
#include <span>
#include <string_view>

#include "base/error.h"
#include "media/demux/format_detection.h"

extern "C" {
#include <libavcodec/avcodec.h>
}

namespace warpdec {
namespace {

bool is_audio(const AVStream* stream) { return stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO; }

std::span<AVStream*> streams_of(const AVFormatContext& container) { return {container.streams, container.nb_streams}; }

std::string_view name_of(const AVInputFormat& format) {
  const std::string_view names = format.name;
  return names.substr(0, names.find(','));
}

std::string audio_decoders() {
  std::string names;
  void* place = nullptr;
  while (const AVCodec* codec = av_codec_iterate(&place)) {
    if (codec->type == AVMEDIA_TYPE_AUDIO) names.append(codec->name).append(",");
  }
  return names;
}

}  // namespace

AudioInput::AudioInput(const ByteSource& source, int stream_index)
    : bytes_(source), packet_(libav::not_null(av_packet_alloc())) {
  open();
  study_packets();
  choose_stream(stream_index);
}

void AudioInput::open() {
  const auto read = [](void* opaque, uint8_t* buffer, int size) {
    auto& self = *static_cast<AudioInput*>(opaque);
    try {
      const size_t count = self.bytes_.read({buffer, static_cast<size_t>(size)});
      return count > 0 ? static_cast<int>(count) : AVERROR_EOF;
    } catch (...) {
      self.watch_.refusal = std::current_exception();
      return AVERROR_EXIT;
    }
  };
  const auto seek = [](void* opaque, int64_t offset, int whence) {
    LocalInput& bytes = static_cast<AudioInput*>(opaque)->bytes_;
    return (whence & AVSEEK_SIZE) != 0 ? bytes.size() : bytes.seek(offset, whence & ~AVSEEK_FORCE);
  };
  io_ = libav::make_io(this, read, seek);
  const AVInputFormat* format = nullptr;
  av_probe_input_buffer2(io_.get(), &format, "", nullptr, 0, 0);
  check_reads();
  if (format == nullptr || is_playlist(*format)) {
    throw Error(ErrorKind::kUnreadable, bytes_.size() == 0 ? "the file is empty" : "not a file of audio or video");
  }
  const std::string_view name = name_of(*format);
  const bool has_structure = name == "mov" || name == "matroska" || name == "flv" || name == "avi";
  AVIOContext* io = has_structure ? watched_.emplace(*io_, watch_, false).io() : io_.get();

  AVDictionary* options = nullptr;
  av_dict_set(&options, "codec_whitelist", audio_decoders().c_str(), 0);
  av_dict_set(&options, "protocol_whitelist", "none", 0);  // so nothing that the file names can be opened
  AVFormatContext* container = libav::not_null(avformat_alloc_context());
  container->pb = io;
  const int result = avformat_open_input(&container, "", format, &options);
  av_dict_free(&options);
  container_.reset(container);
  check_reads();
  if (result < 0) {
    throw Error(ErrorKind::kUnreadable, "cannot open it as " + std::string(name) + ": " + libav::error_text(result));
  }
}

// Where the header tells too little.
void AudioInput::study_packets() {
  const std::string_view name = name_of(*container_->iformat);
  if (name == "mov" || name == "matroska") return;
  for (AVStream* stream : streams_of(*container_)) {
    if (stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO) stream->discard = AVDISCARD_ALL;
  }
  avformat_find_stream_info(container_.get(), nullptr);
  check_reads();
}

void AudioInput::choose_stream(int stream_index) {
  const std::span<AVStream*> streams = streams_of(*container_);
  if (stream_index >= 0) {
    if (stream_index >= std::ssize(streams) || !is_audio(streams[stream_index])) {
      throw Error(ErrorKind::kUnreadable, "there is no audio in stream " + std::to_string(stream_index));
    }
    stream_ = streams[stream_index];
  } else if (const int best = av_find_best_stream(container_.get(), AVMEDIA_TYPE_AUDIO, -1, -1, nullptr, 0);
             best >= 0) {
    stream_ = streams[best];
  } else if (const auto first = std::ranges::find_if(streams, is_audio); first != streams.end()) {
    stream_ = *first;
  } else {
    throw Error(ErrorKind::kUnreadable, "there is no audio in it");
  }
  for (AVStream* stream : streams) stream->discard = stream == stream_ ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
}

void AudioInput::check_reads() const {
  if (watch_.refusal) std::rethrow_exception(watch_.refusal);
}

bool AudioInput::times_count_samples(int packet_samples, int sample_rate) const {
  const std::string_view name = name_of(*container_->iformat);
  if (name == "flac" || name == "wav") return name == "flac" || packet_samples == 0;
  // A fragmented MP4 has no count of packets, and may not have shown all their times yet.
  if (name != "mov" || stream_->nb_frames == 0 || packet_samples == 0) return false;
  const int64_t step = av_rescale_q(packet_samples, {1, sample_rate}, stream_->time_base);
  if (av_compare_ts(step, stream_->time_base, packet_samples, {1, sample_rate}) != 0) return false;
  for (int at = 1; at < avformat_index_get_entries_count(stream_); ++at) {
    const int64_t before = avformat_index_get_entry(stream_, at - 1)->timestamp;
    if (av_sat_sub64(avformat_index_get_entry(stream_, at)->timestamp, before) != step) return false;
  }
  return true;
}

const AVPacket* AudioInput::next() {
  int result = 0;
  do {
    av_packet_unref(packet_.get());
    result = av_read_frame(container_.get(), packet_.get());
    check_reads();
  } while (result == AVERROR(EAGAIN) || (result >= 0 && packet_->stream_index != stream_->index));
  if (result >= 0) {
    if (av_packet_get_side_data(packet_.get(), AV_PKT_DATA_ENCRYPTION_INFO, nullptr) == nullptr) return packet_.get();
    throw Error(ErrorKind::kUnsupported, "the audio is encrypted, and warpdec does not decrypt");
  }
  const AVIndexEntry* last = avformat_index_get_entry(stream_, avformat_index_get_entries_count(stream_) - 1);
  const bool is_cut =
      (watched_ && watched_->is_cut_short()) || (last != nullptr && last->pos > bytes_.size() - last->size);
  shortfall_ = is_cut ? "the file is cut short" : result != AVERROR_EOF ? libav::error_text(result) : "";
  return nullptr;
}

bool AudioInput::go_to(int64_t time) {
  const int result = av_seek_frame(container_.get(), stream_->index, time, AVSEEK_FLAG_BACKWARD);
  check_reads();
  return result >= 0;
}

}  // namespace warpdec
