#include "media/demux/container_demuxer.h"

#include <algorithm>
#include <array>
#include <deque>
#include <optional>
#include <string_view>
#include <utility>

#include "base/error.h"
#include "media/demux/container_input.h"
#include "media/demux/container_streams.h"
#include "media/demux/format_detection.h"
#include "media/demux/loss_account.h"
#include "media/demux/packet_assembler.h"
#include "media/demux/picture_splitter.h"
#include "media/demux/sample_table.h"
#include "media/demux/stream_choice.h"
#include "media/libav.h"

namespace warpdec {
namespace {

using libav::not_null;

static_assert(PacketTiming::kNoTimestamp == AV_NOPTS_VALUE);

[[noreturn]] void fail_encrypted() {
  throw Error(ErrorKind::kUnsupported, "the video is encrypted, and warpdec does not decrypt");
}

class ContainerDemuxer final : public Demuxer {
 public:
  ContainerDemuxer(std::unique_ptr<ContainerInput> input, const InputOptions& options)
      : input_(std::move(input)),
        container_(&input_->read_header()),
        hear_packet_(options.hear_packet),
        packet_(not_null(av_packet_alloc())),
        assembler_(options.max_nal_bytes) {
    AVStream& stream = choose_stream(options.stream_index);
    info_ = describe_container(*container_, stream);
    info_.seekable = input_->seekable();
    info_.finite = states_its_length();
    if (av_dict_get(stream.metadata, "enc_key_id", nullptr, 0) != nullptr) fail_encrypted();
    if (input_->watchdog() != nullptr && info_.finite)
      input_->watchdog()->extend(options.reconnect);  // libavformat resumes it
    low_delay_ = options.low_delay && !info_.seekable;
    if (low_delay_ && info_.codec.own) assembler_.announce_picture_ends(*info_.codec.own, info_.name == "mpegts");
    if (info_.codec.other && !info_.codec.is_h264() && cuts_pictures_anywhere()) splitter_.emplace(*info_.codec.other);
    configure(stream.codecpar->extradata, static_cast<size_t>(stream.codecpar->extradata_size));
    for (AVStream* other : std::span(container_->streams, container_->nb_streams)) {
      other->discard = other == &stream ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
    }
    if (hear_packet_) hear_packet_(container_, nullptr);
    losses_.emplace(stream, input_->follow(stream));
  }

  [[nodiscard]] const ContainerInfo& info() const override { return info_; }

  bool read(const DemuxerSink& sink) override {
    int result = 0;
    if (early_packets_.empty()) {
      result = input_->read_packet(*packet_);
    } else {
      packet_ = std::move(early_packets_.front());
      early_packets_.pop_front();
    }
    if (result < 0 && result != AVERROR(EAGAIN)) {
      finish(result, sink);
      return false;
    }
    if (result >= 0 && hear_packet_) hear_packet_(container_, packet_.get());
    if (result >= 0 && packet_->stream_index == info_.stream_index) {
      pass_on(*packet_, sink);
    }
    return true;
  }

  [[nodiscard]] ByteSource source() const override { return input_->source(); }
  [[nodiscard]] InputPlace place() const override { return place_; }

  std::vector<ListedPacket> listed_packets() override {
    if (!info_.seekable || !is_mp4(container_->iformat)) return {};
    return read_sample_table(input_->source(), *container_->streams[info_.stream_index]);
  }

  bool go_to(const InputPlace& place) override {
    assembler_.reset();
    if (splitter_) splitter_->reset();
    early_packets_.clear();
    losses_->jump();
    if ((container_->iformat->flags & AVFMT_TS_DISCONT) != 0) {  // MPEG streams can be entered at any packet
      return av_seek_frame(container_, info_.stream_index, place.byte, AVSEEK_FLAG_BYTE) >= 0;
    }
    const int flags = AVSEEK_FLAG_BACKWARD | (is_mp4(container_->iformat) ? AVSEEK_FLAG_ANY : 0);
    return place.time != AV_NOPTS_VALUE && av_seek_frame(container_, info_.stream_index, place.time, flags) >= 0;
  }

 private:
  [[nodiscard]] bool states_its_length() const {
    const bool has_size = container_->pb != nullptr && avio_size(container_->pb) > 0;
    return container_->duration > 0 || (has_size && !is_playlist(*container_->iformat));
  }

  [[nodiscard]] bool cuts_pictures_anywhere() const {
    constexpr std::array<std::string_view, 6> kContainers = {"mpegts", "mpeg", "hls", "rtsp", "sdp", "gif"};
    return std::ranges::count(kContainers, info_.name) != 0 || (container_->iformat->flags & AVFMT_NOTIMESTAMPS) != 0;
  }

  AVStream& choose_stream(int stream_index) {
    StreamChoice choice(*container_, stream_index);
    while (choice.needs_packets()) {
      libav::Owned<AVPacket> packet(not_null(av_packet_alloc()));
      const int result = input_->read_packet(*packet);
      if (result < 0 && result != AVERROR(EAGAIN)) break;
      if (result < 0) continue;
      choice.see(*packet);
      early_packets_.push_back(std::move(packet));
    }
    return choice.stream();
  }

  void configure(const uint8_t* data, size_t size) { config_ = info_.codec.parse_config({data, size}); }

  void pass_on(const AVPacket& packet, const DemuxerSink& sink) {
    if (av_packet_get_side_data(&packet, AV_PKT_DATA_ENCRYPTION_INFO, nullptr) != nullptr) fail_encrypted();
    if (packet.pos >= 0) {
      place_ = {packet.pos, packet.dts != AV_NOPTS_VALUE ? packet.dts : packet.pts};
    }
    size_t size = 0;
    if (const uint8_t* data = av_packet_get_side_data(&packet, AV_PKT_DATA_NEW_EXTRADATA, &size)) {
      configure(data, size);
    }
    if (!config_.parameter_sets.empty()) {
      sink.on_packet(std::exchange(config_.parameter_sets, {}), 0, {});
    }
    has_packets_ = true;
    PacketTiming timing{info_.clock.has_only_decoding_times ? packet.dts : packet.pts, packet.duration,
                        (packet.flags & AV_PKT_FLAG_DISCARD) != 0};
    timing.key = (packet.flags & AV_PKT_FLAG_KEY) != 0;
    losses_->judge(packet, config_.length_size > 0, timing, sink);
    const std::span<const uint8_t> bytes(packet.data, static_cast<size_t>(packet.size));
    if (splitter_) {
      splitter_->push(bytes, timing, sink);
    } else if (config_.length_size != 0) {
      sink.on_packet(bytes, config_.length_size, timing);
      if (low_delay_) sink.on_end_of_picture();
    } else {
      assembler_.push(bytes, timing, sink);
    }
  }

  void finish(int result, const DemuxerSink& sink) {
    assembler_.finish(sink);
    if (splitter_) splitter_->finish(sink);
    if (input_->is_encrypted()) fail_encrypted();
    Watchdog* watchdog = input_->watchdog();
    if (watchdog != nullptr && watchdog->gives_up()) return;
    if (!has_packets_) explain_no_packets(result);
    // To libavformat, it is an error when an HTTP/1.0 server ends a body of unknown length by closing.
    const bool is_plain_close = watchdog != nullptr && result == AVERROR(EIO) && !info_.finite;
    losses_->close(is_plain_close ? AVERROR_EOF : result, sink);
  }

  void explain_no_packets(int result) const {
    if (result == AVERROR(ENOMEM)) fail_container_memory();
    if (!is_mp4(container_->iformat)) return;
    const AVStream* stream = container_->streams[info_.stream_index];
    if (avformat_index_get_entries_count(stream) > 0 && container_->pb->seekable == 0) {
      throw Error(ErrorKind::kUnreadable,
                  "this MP4 has its index at the end, so it cannot come through a pipe, or from a server that does not "
                  "serve ranges");
    }
    // libavformat goes on without an index that it cannot allocate, so that allocation is tried again here.
    if (stream->nb_frames > 0 && avformat_index_get_entries_count(stream) == 0) {
      void* index = av_malloc_array(static_cast<size_t>(stream->nb_frames), 2 * sizeof(AVIndexEntry));
      av_free(index);
      if (index == nullptr) fail_container_memory();
    }
  }

  std::unique_ptr<ContainerInput> input_;
  AVFormatContext* container_;  // the input's
  decltype(InputOptions::hear_packet) hear_packet_;
  std::optional<LossAccount> losses_;
  libav::Owned<AVPacket> packet_;
  std::deque<libav::Owned<AVPacket>> early_packets_;  // read to choose the stream
  bool has_packets_ = false;
  bool low_delay_ = false;
  InputPlace place_;
  ContainerInfo info_;
  StreamConfig config_;  // its parameter sets are cleared once passed on
  PacketAssembler assembler_;
  std::optional<PictureSplitter> splitter_;
};

}  // namespace

std::unique_ptr<Demuxer> open_container(std::unique_ptr<ContainerInput> input, const InputOptions& options) {
  return std::make_unique<ContainerDemuxer>(std::move(input), options);
}

std::unique_ptr<Demuxer> open_container(std::unique_ptr<LocalInput> input, const AVInputFormat* format,
                                        const InputOptions& options) {
  const ByteSource source = input->source();
  try {
    return open_container(std::make_unique<ContainerInput>(std::move(input), format, options), options);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kUnreadable || !is_mp4(format) || source.size < 0) throw;
  }
  // libavformat reads all fragments at once, and gives up on the file for one that is broken. So it reads them in turn.
  auto again = std::make_unique<LocalInput>(source);
  return open_container(std::make_unique<ContainerInput>(std::move(again), format, options, AVFMT_FLAG_IGNIDX),
                        options);
}

}  // namespace warpdec
