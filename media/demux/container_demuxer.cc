#include "media/demux/container_demuxer.h"

#include <algorithm>
#include <array>
#include <deque>
#include <new>
#include <optional>
#include <string_view>
#include <utility>

#include "base/error.h"
#include "media/demux/container_streams.h"
#include "media/demux/format_detection.h"
#include "media/demux/loss_account.h"
#include "media/demux/packet_assembler.h"
#include "media/demux/picture_splitter.h"
#include "media/demux/sample_table.h"
#include "media/demux/stream_choice.h"
#include "media/image/heif_demuxer.h"
#include "media/libav.h"
#include "media/source/caller_source.h"
#include "media/source/network_options.h"
#include "media/source/sdp_datagrams.h"

namespace warpdec {
namespace {

using libav::error_text;
using libav::not_null;

static_assert(PacketTiming::kNoTimestamp == AV_NOPTS_VALUE);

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

bool is_named(const AVInputFormat* format, std::string_view start) {
  return format != nullptr && std::string_view(format->name).starts_with(start);
}

bool is_mp4(const AVInputFormat* format) { return is_named(format, "mov,"); }

bool names_a_codec(const AVFormatContext& container) {
  return std::any_of(container.streams, container.streams + container.nb_streams,
                     [](const AVStream* stream) { return stream->codecpar->codec_id != AV_CODEC_ID_NONE; });
}

[[noreturn]] void fail_encrypted() {
  throw Error(ErrorKind::kUnsupported, "the video is encrypted, and warpdec does not decrypt");
}

[[noreturn]] void fail_memory() {
  throw Error(ErrorKind::kOutOfMemory,
              "the container's index or a packet needs more memory than there is, or than the budget allows");
}

class ContainerDemuxer final : public Demuxer {
 public:
  // It takes an input and its format, or else a URL and a watchdog. `flags` are libavformat's.
  ContainerDemuxer(std::unique_ptr<LocalInput> input, const AVInputFormat* format, const std::string& url,
                   const InputOptions& options, Watchdog* watchdog, int flags = 0)
      : input_(std::move(input)),
        watchdog_(watchdog),
        hear_packet_(options.hear_packet),
        watch_{options.stream_index},
        container_(not_null(avformat_alloc_context())),
        packet_(not_null(av_packet_alloc())),
        assembler_(options.max_nal_bytes) {
    container_->flags |= flags;
    open(format, url, options);
    if (photo_) return;
    AVStream& stream = choose_stream(options.stream_index);
    info_ = describe_container(*container_, stream);
    info_.seekable = input_ && input_->seekable();
    info_.finite = states_its_length();
    if (av_dict_get(stream.metadata, "enc_key_id", nullptr, 0) != nullptr) fail_encrypted();
    if (watchdog_ != nullptr && info_.finite) watchdog_->extend(options.reconnect);  // libavformat resumes it
    low_delay_ = options.low_delay && !info_.seekable;
    if (low_delay_ && info_.codec.own) assembler_.announce_picture_ends(*info_.codec.own, info_.name == "mpegts");
    if (info_.codec.other && !info_.codec.is_h264() && cuts_pictures_anywhere()) splitter_.emplace(*info_.codec.other);
    configure(stream.codecpar->extradata, static_cast<size_t>(stream.codecpar->extradata_size));
    for (AVStream* other : std::span(container_->streams, container_->nb_streams)) {
      other->discard = other == &stream ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
    }
    if (hear_packet_) hear_packet_(container_.get(), nullptr);
    watch_.has_chosen = true;
    logged_.video_pid = stream.id;
    if (info_.name == "mpegts") watch_.video_pid = stream.id;
    WatchedInput* watched = watched_ ? &*watched_ : network_->first();
    losses_.emplace(stream, LossAccount::Witnesses{watch_, watched, network_ ? &*network_ : nullptr, logged_});
  }

  // All bytes of a URL that is a photo. The demuxer is then of no other use.
  [[nodiscard]] std::shared_ptr<const std::vector<uint8_t>> photo() const { return photo_; }

  [[nodiscard]] const ContainerInfo& info() const override { return info_; }

  bool read(const DemuxerSink& sink) override {
    int result = 0;
    if (early_packets_.empty()) {
      result = read_packet(*packet_);
    } else {
      packet_ = std::move(early_packets_.front());
      early_packets_.pop_front();
    }
    if (result < 0 && result != AVERROR(EAGAIN)) {
      finish(result, sink);
      return false;
    }
    if (result >= 0 && hear_packet_) hear_packet_(container_.get(), packet_.get());
    if (result >= 0 && packet_->stream_index == info_.stream_index) {
      pass_on(*packet_, sink);
    }
    return true;
  }

  [[nodiscard]] ByteSource source() const override { return input_ ? input_->source() : ByteSource{}; }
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
      return av_seek_frame(container_.get(), info_.stream_index, place.byte, AVSEEK_FLAG_BYTE) >= 0;
    }
    const int flags = AVSEEK_FLAG_BACKWARD | (is_mp4(container_->iformat) ? AVSEEK_FLAG_ANY : 0);
    return place.time != AV_NOPTS_VALUE && av_seek_frame(container_.get(), info_.stream_index, place.time, flags) >= 0;
  }

 private:
  void open(const AVInputFormat* format, const std::string& url, const InputOptions& input_options) {
    container_->flags |= AVFMT_FLAG_NOPARSE | AVFMT_FLAG_NOFILLIN;
    int result = 0;
    if (input_) {
      io_ = libav::make_io(input_.get(), read_input, input_->seekable() ? seek_input : nullptr);
      container_->flags |= AVFMT_FLAG_CUSTOM_IO;
      container_->pb = watched_.emplace(*io_, watch_, is_named(format, "mpegts")).io();
    } else {
      container_->interrupt_callback = libav::interrupted_by(*watchdog_);
      result = network_.emplace(*container_, watch_).open_first(*container_, url, format, input_options);
      if (result >= 0 && format == nullptr && begins_as_photo()) return download_photo(input_options.max_nal_bytes);
    }
    if (result >= 0 && is_named(format, "sdp") && input_options.stream_index < 0) receive_session(input_options);
    if (result >= 0) result = read_header(format, url, input_options);
    if (result >= 0 && datagrams_) container_->pb = datagrams_->io();
    check_input();
    if (result == AVERROR(ENOMEM)) fail_memory();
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

  void check_input() const {
    if (watch_.refusal) std::rethrow_exception(watch_.refusal);
    if (input_) input_->check_connection();
  }

  // One partial read stays in libavformat's buffer, so even a feed can go back.
  bool begins_as_photo() {
    if (container_->pb == nullptr) return false;
    std::array<uint8_t, heif::kBrandBytes> head{};
    const int size = avio_read_partial(container_->pb, head.data(), head.size());
    if (size <= 0) return false;
    avio_seek(container_->pb, 0, SEEK_SET);
    return heif::has_photo_brands(std::span(head).first(size));
  }

  void download_photo(size_t limit) {
    photo_ = std::make_shared<std::vector<uint8_t>>();
    std::vector<uint8_t> chunk(64 << 10);
    for (int size = 0; size >= 0; size = avio_read(container_->pb, chunk.data(), static_cast<int>(chunk.size()))) {
      photo_->insert(photo_->end(), chunk.begin(), chunk.begin() + size);
      if (photo_->size() > limit) heif::fail_too_large(limit);
      watchdog_->feed();
    }
    check_input();
  }

  void receive_session(const InputOptions& input_options) {
    constexpr int kLongestDescription = 32 << 10;
    std::string description(kLongestDescription, '\0');
    const int size = avio_read(container_->pb, reinterpret_cast<uint8_t*>(description.data()), kLongestDescription);
    avio_seek(container_->pb, 0, SEEK_SET);
    description.resize(std::max(size, 0) % kLongestDescription);
    if (const auto address = video_address(description)) datagrams_.emplace(*address, input_options, *watchdog_);
  }

  int read_header(const AVInputFormat* format, const std::string& url, const InputOptions& input_options) {
    AVDictionary* options = nullptr;
    if (input_) {
      av_dict_set(&options, "protocol_whitelist", "none", 0);  // so nothing that the file names can be opened
    } else {
      set_network_options(url, format, input_options, options);
      // libavformat would reuse a connection behind the back of NetworkInputs, and open the next before this one ends.
      av_dict_set_int(&options, "http_persistent", 0, 0);
      av_dict_set_int(&options, "http_multiple", 0, 0);
      if (datagrams_) av_dict_set(&options, "sdp_flags", "custom_io", 0);
    }
    av_dict_set(&options, "codec_whitelist", "none", 0);  // some playlists' demuxers would decode to probe
    const LogListener listener(logged_);
    AVFormatContext* container = container_.release();
    const int result = avformat_open_input(&container, url.c_str(), format, &options);
    av_dict_free(&options);
    container_.reset(container);
    return result;
  }

  [[nodiscard]] bool states_its_length() const {
    const bool has_size = container_->pb != nullptr && avio_size(container_->pb) > 0;
    return container_->duration > 0 || (has_size && !is_playlist(*container_->iformat));
  }

  [[nodiscard]] bool cuts_pictures_anywhere() const {
    constexpr std::array<std::string_view, 6> kContainers = {"mpegts", "mpeg", "hls", "rtsp", "sdp", "gif"};
    return std::ranges::count(kContainers, info_.name) != 0 || (container_->iformat->flags & AVFMT_NOTIMESTAMPS) != 0;
  }

  int read_packet(AVPacket& packet) {
    av_packet_unref(&packet);
    const LogListener listener(logged_);
    const int result = av_read_frame(container_.get(), &packet);
    check_input();
    if (result >= 0 && watchdog_ != nullptr) watchdog_->feed();
    return result;
  }

  AVStream& choose_stream(int stream_index) {
    StreamChoice choice(*container_, stream_index);
    while (choice.needs_packets()) {
      libav::Owned<AVPacket> packet(not_null(av_packet_alloc()));
      const int result = read_packet(*packet);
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
    if (watch_.outcome().encrypted) fail_encrypted();
    if (watchdog_ != nullptr && watchdog_->gives_up()) return;
    if (!has_packets_) explain_no_packets(result);
    // To libavformat, it is an error when an HTTP/1.0 server ends a body of unknown length by closing.
    const bool is_plain_close = watchdog_ != nullptr && result == AVERROR(EIO) && !info_.finite;
    losses_->close(is_plain_close ? AVERROR_EOF : result, sink);
  }

  void explain_no_packets(int result) const {
    if (result == AVERROR(ENOMEM)) fail_memory();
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
      if (index == nullptr) fail_memory();
    }
  }

  std::unique_ptr<LocalInput> input_;
  Watchdog* watchdog_;
  decltype(InputOptions::hear_packet) hear_packet_;
  InputWatch watch_;
  LoggedLosses logged_;
  libav::Owned<AVIOContext> io_;
  std::optional<WatchedInput> watched_;  // of `input_`
  std::optional<NetworkInputs> network_;
  std::optional<SdpDatagrams> datagrams_;
  libav::Owned<AVFormatContext> container_;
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
  std::shared_ptr<std::vector<uint8_t>> photo_;
};

}  // namespace

std::unique_ptr<Demuxer> open_container(std::unique_ptr<LocalInput> input, const AVInputFormat* format,
                                        const InputOptions& options) {
  const ByteSource source = input->source();
  try {
    return std::make_unique<ContainerDemuxer>(std::move(input), format, "", options, nullptr);
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kUnreadable || !is_mp4(format) || source.size < 0) throw;
  }
  // libavformat reads all fragments at once, and gives up on the file for one that is broken. So it reads them in turn.
  return std::make_unique<ContainerDemuxer>(std::make_unique<LocalInput>(source), format, "", options, nullptr,
                                            AVFMT_FLAG_IGNIDX);
}

std::unique_ptr<Demuxer> open_container_url(const std::string& url, const AVInputFormat* format,
                                            const InputOptions& options, Watchdog& watchdog) {
  auto demuxer = std::make_unique<ContainerDemuxer>(nullptr, format, url, options, &watchdog);
  const auto photo = demuxer->photo();
  if (!photo) return demuxer;
  ByteSource bytes = to_byte_source({sizeof(warpdec_source), std::ssize(*photo), photo->data(), nullptr, nullptr});
  bytes.read = [photo, read = bytes.read](int64_t offset, std::span<uint8_t> buffer) { return read(offset, buffer); };
  return open_demuxer(std::move(bytes), options);
}

}  // namespace warpdec
