#include "media/demux/container_demuxer.h"

#include <algorithm>
#include <new>
#include <optional>
#include <string_view>
#include <utility>

#include "base/error.h"
#include "media/demux/container_streams.h"
#include "media/demux/format_detection.h"
#include "media/demux/packet_assembler.h"
#include "media/demux/transport_tap.h"
#include "media/libav.h"
#include "media/source/network_options.h"

namespace warpdec {
namespace {

using libav::error_text;
using libav::not_null;

static_assert(PacketTiming::kNoTimestamp == AV_NOPTS_VALUE);

// How many packets of other streams may come before the video announces itself, where there is no header.
constexpr int kMaxPacketsBeforeVideo = 5000;

int read_input(void* input, uint8_t* buffer, int size) {
  try {
    const size_t count = static_cast<LocalInput*>(input)->read({buffer, static_cast<size_t>(size)});
    return count > 0 ? static_cast<int>(count) : AVERROR_EOF;
  } catch (const Error&) {
    return AVERROR(EIO);
  } catch (const std::bad_alloc&) {
    return AVERROR(ENOMEM);
  }
}

int64_t seek_input(void* opaque, int64_t offset, int whence) {
  auto& input = *static_cast<LocalInput*>(opaque);
  return (whence & AVSEEK_SIZE) != 0 ? input.size() : input.seek(offset, whence & ~AVSEEK_FORCE);
}

bool is_mp4(const AVInputFormat* format) {
  return format != nullptr && std::string_view(format->name).starts_with("mov,");
}

bool names_a_codec(const AVFormatContext& container) {
  return std::any_of(container.streams, container.streams + container.nb_streams,
                     [](const AVStream* stream) { return stream->codecpar->codec_id != AV_CODEC_ID_NONE; });
}

class ContainerDemuxer final : public Demuxer {
 public:
  // It takes an input and its format, or else a URL and a watchdog.
  ContainerDemuxer(std::unique_ptr<LocalInput> input, const AVInputFormat* format, const std::string& url,
                   const InputOptions& options, Watchdog* watchdog)
      : input_(std::move(input)),
        watchdog_(watchdog),
        io_(input_ ? libav::make_io(input_.get(), read_input, input_->seekable() ? seek_input : nullptr) : nullptr),
        packet_(not_null(av_packet_alloc())),
        assembler_(options.max_nal_bytes) {
    if (input_ && input_->seekable()) {
      cut_short_ = stated_matroska_size(input_->peek(256)) > static_cast<uint64_t>(input_->size());
    }
    open(format, url, options);
    if (std::string_view(container_->iformat->name) == "mpegts") tap_.emplace(*container_);
    const AVStream& stream = wait_for_stream(options.stream_index);
    info_ = describe_container(*container_, *container_->streams[stream.index]);
    info_.seekable = input_ && input_->seekable();
    info_.finite = states_its_length();
    if (watchdog_ != nullptr && info_.finite) watchdog_->extend(options.reconnect);  // libavformat resumes it
    low_delay_ = options.low_delay && !info_.seekable;
    if (low_delay_) assembler_.announce_picture_ends(info_.codec, info_.name == "mpegts");
    configure(stream.codecpar->extradata, static_cast<size_t>(stream.codecpar->extradata_size));
    for (AVStream* other : std::span(container_->streams, container_->nb_streams)) {
      other->discard = other == &stream ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
    }
  }

  [[nodiscard]] const ContainerInfo& info() const override { return info_; }

  bool read(const DemuxerSink& sink) override {
    const int result = std::exchange(packet_waits_, false) ? 0 : read_packet();
    if (result < 0 && result != AVERROR(EAGAIN)) {
      finish(result, sink);
      return false;
    }
    if (result >= 0 && packet_->stream_index == info_.stream_index) {
      pass_on(*packet_, sink);
    }
    return true;
  }

  [[nodiscard]] ByteSource source() const override { return input_ ? input_->source() : ByteSource{}; }
  [[nodiscard]] InputPlace place() const override { return place_; }

  bool go_to(const InputPlace& place) override {
    assembler_.reset();
    packet_waits_ = false;
    jumped_ = true;
    whole_packet_at_.reset();
    if ((container_->iformat->flags & AVFMT_TS_DISCONT) != 0) {  // MPEG streams can be entered at any packet
      return av_seek_frame(container_.get(), info_.stream_index, place.byte, AVSEEK_FLAG_BYTE) >= 0;
    }
    const int flags = AVSEEK_FLAG_BACKWARD | (is_mp4(container_->iformat) ? AVSEEK_FLAG_ANY : 0);
    return place.time != AV_NOPTS_VALUE && av_seek_frame(container_.get(), info_.stream_index, place.time, flags) >= 0;
  }

 private:
  void open(const AVInputFormat* format, const std::string& url, const InputOptions& input_options) {
    AVFormatContext* container = not_null(avformat_alloc_context());
    container->pb = io_.get();
    container->flags |= AVFMT_FLAG_NOPARSE | AVFMT_FLAG_NOFILLIN;
    AVDictionary* options = nullptr;
    av_dict_set(&options, "codec_whitelist", "none", 0);  // some playlists' demuxers would decode to probe
    if (input_) {
      av_dict_set(&options, "protocol_whitelist", "none", 0);  // so nothing that the file names can be opened
    } else {
      set_network_options(url, format, input_options, options);
      container->interrupt_callback = libav::interrupted_by(*watchdog_);
    }
    const int result = avformat_open_input(&container, url.c_str(), format, &options);
    av_dict_free(&options);
    container_.reset(container);
    if (result == AVERROR_PROTOCOL_NOT_FOUND) {
      throw Error(ErrorKind::kUnsupported,
                  "this build of libavformat has no " + url.substr(0, url.find(':')) + " protocol; use one that has");
    }
    if (is_mp4(format) && (result < 0 || !names_a_codec(*container_))) {
      throw Error(ErrorKind::kUnreadable,
                  "the MP4 index (moov box) is missing or broken, as when a recording or a download is cut short");
    }
    if (result < 0) {
      const std::string as = format != nullptr ? std::string(" as ") + format->name : "";
      throw Error(ErrorKind::kUnreadable, "cannot open it" + as + ": " + error_text(result));
    }
  }

  [[nodiscard]] bool states_its_length() const {
    const bool has_size = container_->pb != nullptr && avio_size(container_->pb) > 0;
    return container_->duration > 0 || (has_size && !is_playlist(*container_->iformat));
  }

  int read_packet() {
    av_packet_unref(packet_.get());
    const int result = av_read_frame(container_.get(), packet_.get());
    if (result >= 0 && watchdog_ != nullptr) watchdog_->feed();
    return result;
  }

  // FLV and MPEG streams may name their streams only as the packets come.
  const AVStream& wait_for_stream(int stream_index) {
    const AVStream* stream = find_stream(*container_, stream_index);
    for (int packets = 0; stream == nullptr && packets < kMaxPacketsBeforeVideo; ++packets) {
      if ((container_->ctx_flags & AVFMTCTX_NOHEADER) == 0 || read_packet() < 0) {
        break;
      }
      packet_waits_ = true;
      stream = find_stream(*container_, stream_index);
    }
    if (stream == nullptr) {
      throw Error(ErrorKind::kUnreadable,
                  stream_index < 0 ? "there is no video in it" : "there is no stream " + std::to_string(stream_index));
    }
    return *stream;
  }

  void configure(const uint8_t* data, size_t size) { config_ = parse_stream_config(info_.codec, {data, size}); }

  void pass_on(const AVPacket& packet, const DemuxerSink& sink) {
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
    const bool damaged = (packet.flags & AV_PKT_FLAG_CORRUPT) != 0;
    const bool follows_hole =
        tap_ && whole_packet_at_ &&
        tap_->continuity().lost_between(container_->streams[info_.stream_index]->id, *whole_packet_at_, place_.byte);
    whole_packet_at_ = damaged ? std::nullopt : std::optional(place_.byte);
    if (damaged || follows_hole) {
      sink.on_fault("the container lost data near byte " + std::to_string(avio_position()));
    }
    ++packets_read_;
    const std::span<const uint8_t> bytes(packet.data, static_cast<size_t>(packet.size));
    const PacketTiming timing{info_.clock.has_only_decoding_times ? packet.dts : packet.pts, packet.duration,
                              (packet.flags & AV_PKT_FLAG_DISCARD) != 0, damaged,
                              follows_hole ? Hole::kShort : Hole::kNone};
    if (config_.length_size > 0) {
      sink.on_packet(bytes, config_.length_size, timing);
      if (low_delay_) sink.on_end_of_picture();
    } else {
      assembler_.push(bytes, timing, sink);
    }
  }

  void finish(int result, const DemuxerSink& sink) {
    assembler_.finish(sink);
    // To libavformat, it is an error when an HTTP/1.0 server ends a body of unknown length by closing.
    if (watchdog_ != nullptr && (watchdog_->gives_up() || (result == AVERROR(EIO) && !info_.finite))) return;
    const bool mp4 = is_mp4(container_->iformat);
    const int promised = mp4 ? avformat_index_get_entries_count(container_->streams[info_.stream_index]) : 0;
    if (mp4 && packets_read_ == 0 && promised > 0 && container_->pb->seekable == 0) {
      throw Error(ErrorKind::kUnreadable,
                  "this MP4 has its index at the end, so it cannot come through a pipe, or from a server that does not "
                  "serve ranges");
    }
    if (cut_short_ || (packets_read_ < promised && !jumped_)) {
      sink.on_fault("the file is cut short");
    } else if (result != AVERROR_EOF) {
      sink.on_fault("reading stopped at byte " + std::to_string(avio_position()) + ": " + error_text(result));
    }
  }

  [[nodiscard]] int64_t avio_position() const { return container_->pb != nullptr ? avio_tell(container_->pb) : 0; }

  std::unique_ptr<LocalInput> input_;
  Watchdog* watchdog_;
  libav::Owned<AVIOContext> io_;
  libav::Owned<AVFormatContext> container_;
  std::optional<TransportTap> tap_;
  libav::Owned<AVPacket> packet_;
  bool packet_waits_ = false;  // it was read while looking for the stream
  bool cut_short_ = false;
  bool low_delay_ = false;
  bool jumped_ = false;
  int64_t packets_read_ = 0;
  InputPlace place_;
  std::optional<int64_t> whole_packet_at_;  // of the last packet, unless it was damaged
  ContainerInfo info_;
  StreamConfig config_;  // its parameter sets are cleared once passed on
  PacketAssembler assembler_;
};

}  // namespace

std::unique_ptr<Demuxer> open_container(std::unique_ptr<LocalInput> input, const AVInputFormat* format,
                                        const InputOptions& options) {
  return std::make_unique<ContainerDemuxer>(std::move(input), format, "", options, nullptr);
}

std::unique_ptr<Demuxer> open_container_url(const std::string& url, const AVInputFormat* format,
                                            const InputOptions& options, Watchdog& watchdog) {
  return std::make_unique<ContainerDemuxer>(nullptr, format, url, options, &watchdog);
}

}  // namespace warpdec
