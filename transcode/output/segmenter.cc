#include "transcode/output/segmenter.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <utility>

#include "transcode/output/codec_string.h"

namespace warpdec::transcode {
namespace {

// Fewer, and a player that joins has nothing to start with: RFC 8216, 6.2.2.
constexpr size_t kFewestListed = 3;

// The muxer unwraps a transport stream's AAC by itself, but not for a fragmented file.
Owned<AVBSFContext> open_adts_filter(const OutputStream& stream) {
  if (stream.parameters->codec_id != AV_CODEC_ID_AAC || stream.parameters->extradata_size != 0) return nullptr;
  AVBSFContext* filter = nullptr;
  check_libav(av_bsf_list_parse_str("aac_adtstoasc", &filter), kUnsupported, "AAC", "cannot unwrap it");
  Owned<AVBSFContext> owned(filter);
  if (avcodec_parameters_copy(filter->par_in, stream.parameters.get()) < 0 || av_bsf_init(filter) < 0) {
    throw std::bad_alloc();
  }
  return owned;
}

}  // namespace

Segmenter::Segmenter(const AVOutputFormat& mp4, SegmentedTrack track, std::string folder, double interval_seconds,
                     bool durable)
    : track_(std::move(track)),
      folder_(std::move(folder)),
      interval_seconds_(interval_seconds),
      durable_(durable),
      muxer_(mp4, folder_,
             [this](std::span<const uint8_t> bytes) {
               bytes_.append(reinterpret_cast<const char*>(bytes.data()), bytes.size());
               return 0;
             }),
      adts_filter_(open_adts_filter(*track_.stream)) {}

void Segmenter::start(const AVPacket& first) {
  muxer_.add_stream(*track_.stream);
  muxer_.set("movflags", "+frag_custom+delay_moov+default_base_moof+dash+skip_sidx+skip_trailer+write_colr");
  // A late start then goes into the fragment's time. Browsers ignore the empty edit that would hold it otherwise.
  if (first.pts > 0) muxer_.set("movflags", "+frag_discont");
  muxer_.set("avoid_negative_ts", "disabled");
  muxer_.set("use_editlist", "1");
  if (track_.is_video()) muxer_.set("video_track_timescale", std::to_string(track_.stream->time_base.den).c_str());
  muxer_.start();
  current_.start = std::max<int64_t>(first.pts, 0);
  interval_ = interval_of(first);
}

// A key frame may come up to half a frame before its interval.
int64_t Segmenter::interval_of(const AVPacket& packet) const {
  const AVRational rate = track_.stream->parameters->framerate;
  const double slack = track_.is_video() && rate.num > 0 ? 0.5 / av_q2d(rate) : 0;
  return static_cast<int64_t>(std::clamp((track_.seconds(packet.pts) + slack) / interval_seconds_, 0.0, 0x1p60));
}

bool Segmenter::write(const AVPacket& given) {
  Owned<AVPacket> packet = own(av_packet_clone(&given));
  if (adts_filter_ && (av_bsf_send_packet(adts_filter_.get(), packet.get()) < 0 ||
                       av_bsf_receive_packet(adts_filter_.get(), packet.get()) < 0)) {
    throw Failure(kUnsupported, "AAC", "its frames cannot be copied into segments; give --audio-codec with an encoder");
  }
  av_packet_rescale_ts(packet.get(), given.time_base, track_.stream->time_base);
  packet->time_base = track_.stream->time_base;

  bool ends_segment = false;
  if (held_) {
    held_->duration = packet->dts - held_->dts;
    muxer_.write(0, *held_);
    const bool is_entry = !track_.is_video() || (packet->flags & AV_PKT_FLAG_KEY) != 0;
    ends_segment = is_entry && interval_of(*packet) > interval_;
  } else {
    start(*packet);
  }
  if (ends_segment) {
    end_segment(packet->pts);
    interval_ = interval_of(*packet);
  }
  end_ = std::max(end_, packet->pts + packet->duration);
  held_ = std::move(packet);
  return ends_segment;
}

void Segmenter::finish() {
  if (!held_) return;
  muxer_.write(0, *held_);
  end_segment(end_);
  muxer_.finish();
}

void Segmenter::end_segment(int64_t end) {
  if (current_.number == 0) {
    muxer_.end_fragment();
    track_.codec = codec_string(*track_.stream->parameters, bytes_);
    save(track_.header_file());
  }
  muxer_.end_fragment();
  current_.duration = std::max<int64_t>(end - current_.start, 1);
  const double seconds = track_.seconds(current_.duration), bytes = static_cast<double>(bytes_.size());
  save(track_.file_of(current_.number));
  track_.bytes += bytes;
  track_.total_seconds += seconds;
  track_.longest_seconds = std::max(track_.longest_seconds, seconds);
  // A short last segment is nearly all key frame, and says nothing of the rate that a player needs.
  track_.peak_bit_rate = std::max(track_.peak_bit_rate, 8 * bytes / std::max(seconds, interval_seconds_ / 2));
  track_.segments.push_back(current_);
  current_ = {current_.number + 1, end, 0};
}

void Segmenter::save(const std::string& name) {
  OutputFile file(folder_ + "/" + name);
  file.write(bytes_);
  if (durable_) file.sync();
  file.commit();
  bytes_.clear();
}

void Segmenter::keep_latest(double seconds) {
  std::deque<Segment>& listed = track_.segments;
  while (listed.size() > kFewestListed && track_.seconds(current_.start - listed[1].start) >= seconds)
    listed.pop_front();
  for (; oldest_file_ + listed.size() + 1 < listed[0].number; ++oldest_file_) {
    std::error_code ignored;
    std::filesystem::remove(folder_ + "/" + track_.file_of(oldest_file_), ignored);
  }
}

}  // namespace warpdec::transcode
