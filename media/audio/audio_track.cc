#include "media/audio/audio_track.h"

#include <algorithm>
#include <string_view>
#include <utility>

extern "C" {
#include <libavcodec/avcodec.h>
}

namespace warpdec {
namespace {

// A decoder that starts in mid-stream has found its state after so long.
constexpr int64_t kWarmUpSeconds = 1;

bool is_pcm(const AVCodecParameters& codec) {
  return std::string_view(avcodec_get_name(codec.codec_id)).starts_with("pcm_") &&
         av_get_exact_bits_per_sample(codec.codec_id) > 0;
}

bool has_even_packets(AVCodecID codec) {
  return codec == AV_CODEC_ID_AAC || codec == AV_CODEC_ID_MP2 || codec == AV_CODEC_ID_MP3 || codec == AV_CODEC_ID_AC3;
}

}  // namespace

void AudioTrack::Free::operator()(AVCodecContext* decoder) const { avcodec_free_context(&decoder); }
void AudioTrack::Free::operator()(AVFrame* frame) const { av_frame_free(&frame); }

AudioTrack::AudioTrack(ByteSource source, int stream_index, int channels)
    : source_(std::move(source)),
      stream_index_(stream_index),
      wanted_channels_(channels),
      frame_(libav::not_null(av_frame_alloc())) {
  start_again();
  while (runs_.size() < 2 && !has_ended_) take_packet();  // the first frame may be trimmed
  require(has_begun_, "none of its audio can be decoded");
  const AVCodecParameters& codec = *input_->stream().codecpar;
  if (has_even_packets(codec.codec_id) && runs_.size() >= 2) {
    packet_samples_ = static_cast<int>(runs_[1].end - runs_[1].first);
  }
  can_jump_ = (packet_samples_ != 0 || is_pcm(codec) || codec.codec_id == AV_CODEC_ID_FLAC) &&
              input_->times_count_samples(packet_samples_, info_.sample_rate);
}

void AudioTrack::start_again() {
  input_ = std::make_unique<AudioInput>(source_, stream_index_);
  const AVStream& stream = input_->stream();
  const AVCodec* codec = avcodec_find_decoder(stream.codecpar->codec_id);
  decoder_.reset(libav::not_null(avcodec_alloc_context3(codec)));
  decoder_->pkt_timebase = stream.time_base;
  if (codec == nullptr || avcodec_parameters_to_context(decoder_.get(), stream.codecpar) < 0 ||
      avcodec_open2(decoder_.get(), codec, nullptr) < 0) {
    throw Error(ErrorKind::kUnsupported, std::string("this build of libavcodec cannot decode its audio, which is ") +
                                             avcodec_get_name(stream.codecpar->codec_id));
  }
  clock_ = first_clock_;
  has_begun_ = has_ended_ = false;
  runs_.clear();
  reached_ = 0;
}

void AudioTrack::describe(const AVFrame& first) {
  const AVStream& stream = input_->stream();
  const AVFormatContext& container = input_->container();
  require(first.sample_rate > 0 && av_q2d(stream.time_base) > 0, "the audio has no rate");
  const int64_t origin = first.pts != AV_NOPTS_VALUE ? first.pts : 0;
  info_.codec = avcodec_get_name(stream.codecpar->codec_id);
  info_.sample_format = av_get_sample_fmt_name(static_cast<AVSampleFormat>(first.format));
  info_.stream_index = stream.index;
  info_.sample_rate = first.sample_rate;
  info_.channels = first.ch_layout.nb_channels;
  info_.begin_seconds = static_cast<double>(origin) * stream.time_base.num / stream.time_base.den;
  info_.seconds = stream.duration > 0
                      ? static_cast<double>(stream.duration) * stream.time_base.num / stream.time_base.den
                      : static_cast<double>(std::max<int64_t>(container.duration, 0)) / AV_TIME_BASE;
  info_.bit_rate = stream.codecpar->bit_rate;
  clock_ = first_clock_ = AudioClock(origin, stream.time_base, first.sample_rate, container.iformat->flags);
  mixer_.emplace(first, wanted_channels_);
}

int64_t AudioTrack::read(int64_t first, const SampleBlock& block, int64_t overlap) {
  const int64_t warm_up = kWarmUpSeconds * info_.sample_rate, end = first + block.count;
  const bool is_behind = first < std::exchange(kept_from_, first);
  if (!std::exchange(is_usable_, false)) {
    start_again();
  } else if (can_jump_ && first > 2 * warm_up && (is_behind || (first > reached_ + 2 * warm_up && !has_ended_))) {
    if (!jump_to(first - warm_up)) start_again();
  } else if (is_behind) {
    start_again();
  }
  while (reached_ < end && !has_ended_) take_packet();
  const int64_t count = copy(first, block);
  kept_from_ = std::max(first, first + count - overlap);
  while (!runs_.empty() && runs_.front().end < kept_from_) runs_.pop_front();
  is_usable_ = true;
  return count;
}

bool AudioTrack::jump_to(int64_t position) {
  const AVPacket* packet = input_->go_to(clock_.time_at(position)) ? input_->next() : nullptr;
  if (packet == nullptr || packet->pts == AV_NOPTS_VALUE || packet->side_data_elems != 0) return false;
  reached_ = clock_.position_at(packet->pts);
  if (reached_ < 0 || reached_ > position + 1) return false;
  clock_.go_to(reached_);
  avcodec_flush_buffers(decoder_.get());
  runs_.clear();
  has_begun_ = true;
  has_ended_ = false;
  decode(packet);
  return true;
}

// 0 where only the decoder can tell.
int AudioTrack::samples_in(const AVPacket& packet) const {
  if (packet.side_data_elems != 0 || (packet.flags & AV_PKT_FLAG_DISCARD) != 0) return 0;
  AVCodecParameters* codec = input_->stream().codecpar;
  return is_pcm(*codec) ? av_get_audio_frame_duration2(codec, packet.size) : packet_samples_;
}

void AudioTrack::take_packet() {
  const AVPacket* packet = input_->next();
  has_ended_ = packet == nullptr;
  if (const int samples = has_begun_ && !has_ended_ ? samples_in(*packet) : 0; samples > 0) {
    AudioClock trial = clock_;
    if (trial.place(packet->pts, samples) + samples + kWarmUpSeconds * info_.sample_rate < kept_from_) {
      place(packet->pts, samples);
      return;
    }
  }
  if (has_ended_ || packet->size > 0) decode(packet);
}

// A null packet drains the decoder.
void AudioTrack::decode(const AVPacket* packet) {
  int result = avcodec_send_packet(decoder_.get(), packet);
  while (result >= 0 && (result = avcodec_receive_frame(decoder_.get(), frame_.get())) >= 0) {
    // MPEG audio gives a frame the rate from before it.
    if (decoder_->sample_rate > 0) frame_->sample_rate = decoder_->sample_rate;
    if (!mixer_) describe(*frame_);
    if (frame_->sample_rate != info_.sample_rate) {
      throw Error(ErrorKind::kUnsupported, "the audio's rate changes from " + std::to_string(info_.sample_rate) +
                                               " to " + std::to_string(frame_->sample_rate));
    }
    has_begun_ = true;
    SampleRun run = place(frame_->pts, frame_->nb_samples);
    if (run.end <= kept_from_) continue;
    run.samples = mixer_->mix(*frame_);
    runs_.push_back(std::move(run));
  }
  if (result == AVERROR(ENOMEM)) throw std::bad_alloc();
  // A recording may begin inside a packet.
  if (result == AVERROR(EAGAIN) || result == AVERROR_EOF || packet == nullptr || !has_begun_) return;
  SampleRun run = place(packet->pts, samples_in(*packet));
  run.error = result;
  if (run.end >= kept_from_) runs_.push_back(std::move(run));
}

AudioTrack::SampleRun AudioTrack::place(int64_t time, int samples) {
  const int64_t first = clock_.place(time, samples), end = first + samples;
  const int64_t before = std::exchange(reached_, std::max(reached_, end));
  return {first, end, std::max<int64_t>(before - first, 0)};
}

int64_t AudioTrack::copy(int64_t first, const SampleBlock& block) {
  const int64_t count = std::clamp<int64_t>(reached_ - first, 0, block.count);
  for (int i = 0; i < block.channels; ++i) std::fill_n(block.channel(i), count, 0.0F);
  fault_.clear();
  for (const SampleRun& run : runs_) {
    const int64_t from = std::max(run.first + run.hidden, first), to = std::min(run.end, first + count);
    if (run.error == 0) {
      for (int i = 0; i < block.channels && from < to; ++i) {
        const float* samples = run.samples.data() + i * (run.end - run.first);
        std::copy_n(samples + (from - run.first), to - from, block.channel(i) + (from - first));
      }
    } else if (fault_.empty() && std::max(run.end, run.first + 1) > first && run.first < first + block.count) {
      const double seconds = info_.begin_seconds + static_cast<double>(run.first) / info_.sample_rate;
      fault_ = "the packet at " + std::to_string(seconds) + " s: " + libav::error_text(run.error);
    }
  }
  if (fault_.empty() && count < block.count) fault_ = input_->shortfall();
  return count;
}

}  // namespace warpdec
