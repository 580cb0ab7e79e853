#include "media/demux/demuxer.h"

#include <unistd.h>

#include <filesystem>
#include <utility>
#include <vector>

#include "base/error.h"
#include "media/demux/container_demuxer.h"
#include "media/demux/container_input.h"
#include "media/demux/format_detection.h"
#include "media/demux/live_demuxer.h"
#include "media/demux/packet_assembler.h"
#include "media/image/heif_demuxer.h"
#include "media/source/caller_source.h"
#include "media/source/remote_file.h"
#include "media/source/rtp_source.h"
#include "media/source/srt_source.h"

namespace warpdec {
namespace {

// Annex B needs no libavformat, whose parsers would read every header a second time.
class ByteStreamDemuxer final : public Demuxer {
 public:
  ByteStreamDemuxer(std::unique_ptr<LocalInput> input, Codec codec, const InputOptions& options)
      : input_(std::move(input)), chunk_(64 << 10), assembler_(options.max_nal_bytes) {
    info_.codec.own = codec;
    info_.name = "annex-b";
    info_.seekable = input_->seekable();
    if (options.low_delay && !info_.seekable) assembler_.announce_picture_ends(codec, false);
  }

  [[nodiscard]] const ContainerInfo& info() const override { return info_; }

  bool read(const DemuxerSink& sink) override {
    place_.byte = input_->position();
    const size_t count = input_->read(chunk_);
    if (count == 0) {
      assembler_.finish(sink);
      return false;
    }
    assembler_.push(std::span(chunk_).first(count), {}, sink);
    return true;
  }

  [[nodiscard]] ByteSource source() const override { return input_->source(); }
  [[nodiscard]] InputPlace place() const override { return place_; }

  bool go_to(const InputPlace& place) override {
    assembler_.reset();
    return input_->seek(place.byte, SEEK_SET) >= 0;
  }

 private:
  std::unique_ptr<LocalInput> input_;
  std::vector<uint8_t> chunk_;
  ContainerInfo info_;
  PacketAssembler assembler_;
  InputPlace place_;
};

bool is_url(const std::string& input) {
  const size_t scheme = input.find_first_not_of("abcdefghijklmnopqrstuvwxyz");
  return scheme != 0 && scheme != std::string::npos && input.compare(scheme, 3, "://") == 0 &&
         access(input.c_str(), F_OK) != 0;
}

std::unique_ptr<Demuxer> open_local(ByteSource source, const std::string& path, const InputOptions& options);

ByteSource download_photo(ContainerInput& input, size_t limit) {
  std::optional<std::vector<uint8_t>> bytes = input.download(limit);
  if (!bytes) heif::fail_too_large(limit);
  return to_byte_source(std::move(*bytes));
}

std::unique_ptr<Demuxer> open_url(const std::string& url, const AVInputFormat* format, InputOptions options) {
  if (options.timeout.count() == 0) options.timeout = kNetworkTimeout;
  const auto connect = [=](Watchdog& watchdog) {
    if (url.starts_with("rtp://")) return open_local(open_rtp(url, options, watchdog), "", options);
    if (needs_libsrt(url)) return open_local(open_srt(url, watchdog), "", options);
    auto input = std::make_unique<ContainerInput>(url, format, options, watchdog);
    const bool is_photo = format == nullptr && heif::has_photo_brands(input->peek(heif::kBrandBytes));
    return is_photo ? open_local(download_photo(*input, options.max_nal_bytes), "", options)
                    : open_container(std::move(input), options);
  };
  return open_live(connect, options);
}

// `path` is empty unless the bytes are a file's.
std::unique_ptr<Demuxer> open_local(ByteSource source, const std::string& path, const InputOptions& options) {
  auto local = std::make_unique<LocalInput>(std::move(source));
  if (std::unique_ptr<Demuxer> photo = heif::open_photo(*local, options)) return photo;
  const auto format = detect_format(*local);
  if (const auto* container = std::get_if<const AVInputFormat*>(&format)) {
    if (!is_playlist(**container)) return open_container(std::move(local), *container, options);
    if (!options.follow_links || path.empty()) {
      throw Error(ErrorKind::kUnreadable,
                  "this is a playlist, which names other files or URLs; give it as a file, with --follow-links");
    }
    return open_url("file:" + std::filesystem::absolute(path).string(), *container, options);
  }
  if (options.stream_index > 0) {
    throw Error(ErrorKind::kUnreadable,
                "there is no stream " + std::to_string(options.stream_index) + "; it has only one");
  }
  return std::make_unique<ByteStreamDemuxer>(std::move(local), std::get<Codec>(format), options);
}

// Null for a playlist, and where the server gives no ranges.
std::unique_ptr<Demuxer> open_by_ranges(const std::string& url, const InputOptions& options) {
  const std::optional<ByteSource> source = open_remote_file(url, options);
  if (!source) return nullptr;
  LocalInput head(*source);
  const auto format = detect_format(head);
  const auto* container = std::get_if<const AVInputFormat*>(&format);
  return container != nullptr && is_playlist(**container) ? nullptr : open_local(*source, "", options);
}

}  // namespace

std::unique_ptr<Demuxer> open_demuxer(const std::string& input, const InputOptions& options) {
  const bool file_url = input.starts_with("file://");
  if (is_url(input) && !file_url) {
    std::unique_ptr<Demuxer> remote = options.by_ranges && is_http(input) ? open_by_ranges(input, options) : nullptr;
    return remote ? std::move(remote) : open_url(input, nullptr, options);
  }
  const std::string path = file_url ? input.substr(7) : input;
  if (!is_pipe(path)) return open_local(open_file(path, nullptr), path == "-" ? "" : path, options);
  InputOptions once = options;
  once.reconnect = {};
  return open_live([=](Watchdog& watchdog) { return open_local(open_file(path, &watchdog), "", once); }, once);
}

std::unique_ptr<Demuxer> open_demuxer(ByteSource source, const InputOptions& options) {
  return open_local(std::move(source), "", options);
}

}  // namespace warpdec
