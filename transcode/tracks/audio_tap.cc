#include "transcode/tracks/audio_tap.h"

#include <algorithm>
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

AudioTap::Packet AudioTap::Queue::pop() {
  Packet oldest = std::move(packets.front());
  packets.pop_front();
  bytes -= kOverheadBytes + oldest.packet->size;
  return oldest;
}

void AudioTap::connected(AVFormatContext& container, int video_index) {
  const std::lock_guard lock(mutex_);
  video_index_ = video_index;
  stream_indices_.clear();
  for (Queue& queue : queues_) queue.origin.reset();
  tags_ = copy_of_tags(container.metadata);
  if (container.nb_chapters != 0) notes_.add("a feed's chapters are left out");
  for (AVStream* stream : std::span(container.streams, container.nb_streams)) {
    if (queue_for(container, *stream) != nullptr) stream->discard = AVDISCARD_DEFAULT;
  }
}

AudioTap::Queue* AudioTap::queue_for(const AVFormatContext& container, const AVStream& stream) {
  const size_t track = std::ranges::find(stream_indices_, stream.index) - stream_indices_.begin();
  if (track < stream_indices_.size()) return &queues_[track];
  if (stream.index == video_index_ || (is_audio(&stream) && most_tracks_ == 0)) return nullptr;
  if (!in_programme_of(container, stream.index, video_index_)) {
    notes_.add("other programmes are left out");
  } else if (!is_audio(&stream) || track >= most_tracks_) {
    notes_.add(stream_name(stream) + " is left out");
  } else if (is_settled_ && track == queues_.size()) {
    notes_.add(stream_name(stream) + " is left out, as it starts late");
  } else {
    if (track == queues_.size()) queues_.emplace_back().tags = copy_of_tags(stream.metadata);
    stream_indices_.push_back(stream.index);
    return &queues_[track];
  }
  return nullptr;
}

void AudioTap::heard(const AVFormatContext& container, const AVPacket& packet) {
  const std::lock_guard lock(mutex_);
  const AVStream& stream = *container.streams[packet.stream_index];
  Queue* const queue = queue_for(container, stream);
  if (queue == nullptr) return;
  if (!queue->origin || queue->origin->parameters->codec_id != stream.codecpar->codec_id) {
    const bool needs_parser =
        stream.codecpar->extradata_size == 0 || container.iformat->name == std::string_view("mpegts");
    queue->origin = std::make_shared<Origin>(Origin{copy_of(*stream.codecpar), stream.time_base, needs_parser});
  }
  queue->packets.push_back({own(av_packet_clone(&packet)), queue->origin});
  queue->bytes += kOverheadBytes + packet.size;
  while (queue->bytes > kMostBytes / queues_.size()) {
    queue->pop();
    notes_.add("some audio is left out, as it came too long before its video");
  }
  has_packet_.notify_one();
}

AudioTap::Description AudioTap::settle() {
  const std::lock_guard lock(mutex_);
  is_settled_ = true;
  Description description{copy_of_tags(tags_.get()), {}};
  for (Queue& queue : queues_) description.track_tags.push_back(std::move(queue.tags));
  return description;
}

std::optional<AudioTap::Packet> AudioTap::take(size_t track, std::chrono::steady_clock::time_point deadline) {
  std::unique_lock lock(mutex_);
  Queue& queue = queues_[track];
  if (!has_packet_.wait_until(lock, deadline, [&queue] { return !queue.packets.empty(); })) return std::nullopt;
  return queue.pop();
}

Notes AudioTap::notes() {
  const std::lock_guard lock(mutex_);
  return notes_;
}

}  // namespace warpdec::transcode
