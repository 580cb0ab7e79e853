#include "media/demux/container_input.h"

#include <algorithm>
#include <new>
#include <string_view>
#include <utility>

#include "base/error.h"
#include "media/source/network_options.h"

namespace warpdec {
namespace {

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

bool names_a_codec(const AVFormatContext& container) {
  return std::any_of(container.streams, container.streams + container.nb_streams,
                     [](const AVStream* stream) { return stream->codecpar->codec_id != AV_CODEC_ID_NONE; });
}

libav::Owned<AVFormatContext> make_container(int flags) {
  libav::Owned<AVFormatContext> container(libav::not_null(avformat_alloc_context()));
  container->flags |= flags | AVFMT_FLAG_NOPARSE | AVFMT_FLAG_NOFILLIN;
  return container;
}

}  // namespace

bool is_mp4(const AVInputFormat* format) { return is_named(format, "mov,"); }

void fail_container_memory() {
  throw Error(ErrorKind::kOutOfMemory,
              "the container's index or a packet needs more memory than there is, or than the budget allows");
}

ContainerInput::ContainerInput(std::unique_ptr<LocalInput> input, const AVInputFormat* format,
                               const InputOptions& options, int flags)
    : format_(format),
      options_(options),
      local_(std::move(input)),
      watch_{options.stream_index},
      io_(libav::make_io(local_.get(), read_input, local_->seekable() ? seek_input : nullptr)),
      container_(make_container(flags | AVFMT_FLAG_CUSTOM_IO)) {
  container_->pb = watched_.emplace(*io_, watch_, is_named(format, "mpegts")).io();
}

ContainerInput::ContainerInput(std::string url, const AVInputFormat* format, const InputOptions& options,
                               Watchdog& watchdog)
    : format_(format),
      options_(options),
      url_(std::move(url)),
      watchdog_(&watchdog),
      watch_{options.stream_index},
      container_(make_container(0)) {
  container_->interrupt_callback = libav::interrupted_by(watchdog);
  check_opened(network_.emplace(*container_, watch_).open_first(*container_, url_, format, options));
}

// One partial read stays in libavformat's buffer, so even a feed can go back.
std::vector<uint8_t> ContainerInput::peek(size_t count) {
  if (container_->pb == nullptr) return {};
  std::vector<uint8_t> head(count);
  head.resize(std::max(avio_read_partial(container_->pb, head.data(), static_cast<int>(count)), 0));
  if (!head.empty()) avio_seek(container_->pb, 0, SEEK_SET);
  return head;
}

std::optional<std::vector<uint8_t>> ContainerInput::download(size_t limit) {
  std::vector<uint8_t> bytes, chunk(64 << 10);
  for (int size = 0; size >= 0; size = avio_read(container_->pb, chunk.data(), static_cast<int>(chunk.size()))) {
    bytes.insert(bytes.end(), chunk.begin(), chunk.begin() + size);
    if (bytes.size() > limit) return std::nullopt;
    if (watchdog_ != nullptr) watchdog_->feed();
  }
  check_connection();
  return bytes;
}

AVFormatContext& ContainerInput::read_header() {
  if (is_named(format_, "sdp") && options_.stream_index < 0) receive_session();
  const int status = open_with_libavformat();
  if (status >= 0 && datagrams_) container_->pb = datagrams_->io();
  check_opened(status >= 0 && is_mp4(format_) && !names_a_codec(*container_) ? AVERROR_INVALIDDATA : status);
  return *container_;
}

int ContainerInput::read_packet(AVPacket& packet) {
  av_packet_unref(&packet);
  const LogListener listener(logged_);
  const int result = av_read_frame(container_.get(), &packet);
  check_connection();
  if (result >= 0 && watchdog_ != nullptr) watchdog_->feed();
  return result;
}

LossAccount::Witnesses ContainerInput::follow(const AVStream& stream) {
  watch_.has_chosen = true;
  logged_.video_pid = stream.id;
  if (std::string_view(container_->iformat->name) == "mpegts") watch_.video_pid = stream.id;
  if (network_) return {watch_, network_->first(), &*network_, logged_};
  return {watch_, &watched_.value(), nullptr, logged_};
}

void ContainerInput::receive_session() {
  constexpr int kLongestDescription = 32 << 10;
  std::string description(kLongestDescription, '\0');
  const int size = avio_read(container_->pb, reinterpret_cast<uint8_t*>(description.data()), kLongestDescription);
  avio_seek(container_->pb, 0, SEEK_SET);
  description.resize(std::max(size, 0) % kLongestDescription);
  if (const auto address = video_address(description)) datagrams_.emplace(*address, options_, *watchdog_);
}

int ContainerInput::open_with_libavformat() {
  AVDictionary* options = nullptr;
  if (local_) {
    av_dict_set(&options, "protocol_whitelist", "none", 0);  // so nothing that the file names can be opened
  } else {
    set_network_options(url_, format_, options_, options);
    // libavformat would reuse a connection behind the back of NetworkInputs, and open the next before this one ends.
    av_dict_set_int(&options, "http_persistent", 0, 0);
    av_dict_set_int(&options, "http_multiple", 0, 0);
    if (datagrams_) av_dict_set(&options, "sdp_flags", "custom_io", 0);
  }
  av_dict_set(&options, "codec_whitelist", "none", 0);  // some playlists' demuxers would decode to probe
  const LogListener listener(logged_);
  AVFormatContext* container = container_.release();
  const int result = avformat_open_input(&container, url_.c_str(), format_, &options);
  av_dict_free(&options);
  container_.reset(container);
  return result;
}

void ContainerInput::check_connection() const {
  if (watch_.refusal) std::rethrow_exception(watch_.refusal);
  if (local_) local_->check_connection();
}

void ContainerInput::check_opened(int status) const {
  check_connection();
  if (status >= 0) return;
  if (status == AVERROR(ENOMEM)) fail_container_memory();
  if (status == AVERROR_PROTOCOL_NOT_FOUND) {
    throw Error(ErrorKind::kUnsupported,
                "this build of libavformat has no " + url_.substr(0, url_.find(':')) + " protocol; use one that has");
  }
  if (is_mp4(format_)) {
    throw Error(ErrorKind::kUnreadable,
                "the MP4 index (moov box) is missing or broken, as when a recording or a download is cut short");
  }
  const std::string as = format_ != nullptr ? std::string(" as ") + format_->name : "";
  throw Error(ErrorKind::kUnreadable, "cannot open it" + as + ": " + libav::error_text(status));
}

}  // namespace warpdec
