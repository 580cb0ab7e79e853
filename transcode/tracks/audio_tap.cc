#include "transcode/tracks/audio_tap.h"

#include <span>
#include <string_view>
#include <utility>

#include "transcode/tracks/track_choice.h"

namespace warpdec::transcode {
namespace {

// The reader runs 8 MiB of video ahead at most, and the audio beside that waits here.
constexpr size_t kMostBytes = size_t{64} << 20;
constexpr size_t kOverheadBytes = 512;

Owned<AVDictionary> copy_of_tags(const AVDictionary* tags) {
  AVDictionary* copy = nullptr;
  av_dict_copy(&copy, tags, 0);
  return Owned<AVDictionary>(copy);
}

}  // namespace

void AudioTap::connected(AVFormatContext& container, int video_index) {
  const std::lock_guard lock(mutex_);
  video_index_ = video_index;
  audio_index_ = -1;
  origin_.reset();
  description_.tags = copy_of_tags(container.metadata);
  if (container.nb_chapters != 0) notes_.add("a feed's chapters are left out");
  for (AVStream* stream : std::span(container.streams, container.nb_streams)) {
    consider(container, *stream);
    if (stream->index == audio_index_) stream->discard = AVDISCARD_DEFAULT;
  }
}

void AudioTap::consider(const AVFormatContext& container, const AVStream& stream) {
  if (stream.index == video_index_ || stream.index == audio_index_ || (is_audio(&stream) && !wants_audio_)) return;
  if (!in_programme_of(container, stream.index, video_index_)) {
    notes_.add("other programmes are left out");
  } else if (!is_audio(&stream) || audio_index_ >= 0) {
    notes_.add(stream_name(stream) + " is left out");
  } else {
    audio_index_ = stream.index;
    description_.has_audio = true;
    description_.audio_tags = copy_of_tags(stream.metadata);
  }
}

void AudioTap::heard(const AVFormatContext& container, const AVPacket& packet) {
  const std::lock_guard lock(mutex_);
  const AVStream& stream = *container.streams[packet.stream_index];
  consider(container, stream);
  if (packet.stream_index != audio_index_) return;
  if (!origin_ || origin_->parameters->codec_id != stream.codecpar->codec_id) {
    const bool needs_parser =
        stream.codecpar->extradata_size == 0 || container.iformat->name == std::string_view("mpegts");
    origin_ = std::make_shared<Origin>(Origin{copy_of(*stream.codecpar), stream.time_base, needs_parser});
  }
  packets_.push_back({own(av_packet_clone(&packet)), origin_});
  bytes_ += kOverheadBytes + packet.size;
  for (; bytes_ > kMostBytes; packets_.pop_front()) {
    bytes_ -= kOverheadBytes + packets_.front().packet->size;
    notes_.add("some audio is left out, as it came too long before its video");
  }
  has_packet_.notify_one();
}

AudioTap::Description AudioTap::describe() {
  const std::lock_guard lock(mutex_);
  return {description_.has_audio, copy_of_tags(description_.tags.get()), copy_of_tags(description_.audio_tags.get())};
}

std::optional<AudioTap::Packet> AudioTap::take(std::chrono::steady_clock::time_point deadline) {
  std::unique_lock lock(mutex_);
  if (!has_packet_.wait_until(lock, deadline, [this] { return !packets_.empty(); })) return std::nullopt;
  Packet packet = std::move(packets_.front());
  packets_.pop_front();
  bytes_ -= kOverheadBytes + packet.packet->size;
  return packet;
}

Notes AudioTap::notes() {
  const std::lock_guard lock(mutex_);
  return notes_;
}

}  // namespace warpdec::transcode
