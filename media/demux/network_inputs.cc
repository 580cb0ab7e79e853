#include "media/demux/network_inputs.h"

#include <cstdlib>
#include <string_view>

#include "media/source/network_options.h"

extern "C" {
#include <libavutil/opt.h>
}

namespace warpdec {
namespace {

int64_t number_of(const AVDictionary* options, const char* name) {
  const AVDictionaryEntry* entry = av_dict_get(options, name, nullptr, 0);
  return entry != nullptr ? std::strtoll(entry->value, nullptr, 10) : 0;
}

bool demuxer_connects(const std::string& url) {
  const AVProbeData name_only{url.c_str(), nullptr, 0, nullptr};
  int score = AVPROBE_SCORE_RETRY;
  return av_probe_input_format2(&name_only, 0, &score) != nullptr;
}

}  // namespace

NetworkInputs::NetworkInputs(AVFormatContext& container, InputWatch& watch)
    : watch_(watch), default_open_(container.io_open) {
  container.opaque = this;
  container.io_open = open_named;
  container.io_close2 = close_named;
}

int NetworkInputs::open_first(AVFormatContext& container, const std::string& url, const AVInputFormat* format,
                              const InputOptions& options) {
  if (format == nullptr && demuxer_connects(url)) return 0;
  AVDictionary* settings = nullptr;
  set_network_options(url, format, options, settings);
  AVIOContext* connection = nullptr;
  const int result = avio_open2(&connection, url.c_str(), AVIO_FLAG_READ, &container.interrupt_callback, &settings);
  av_dict_free(&settings);
  if (result < 0) return result;
  first_ = &watch(connection);
  container.pb = first_->io();
  container.flags |= AVFMT_FLAG_CUSTOM_IO;
  return 0;
}

WatchedInput& NetworkInputs::watch(AVIOContext* connection) {
  Open opened{std::unique_ptr<AVIOContext, Close>(connection), nullptr};
  // libavformat carries cookies from answer to request only where it has opened the playlist itself.
  uint8_t* cookies = nullptr;
  av_opt_get(connection, "cookies", AV_OPT_SEARCH_CHILDREN, &cookies);
  const std::unique_ptr<uint8_t, void (*)(void*)> owned(cookies, av_free);
  if (cookies != nullptr && *cookies != 0) cookies_ = reinterpret_cast<const char*>(cookies);
  opened.input = std::make_unique<WatchedInput>(*connection, watch_, false);
  AVIOContext* io = opened.input->io();
  return *open_.emplace(io, std::move(opened)).first->second.input;
}

int NetworkInputs::open_named(AVFormatContext* container, AVIOContext** io, const char* url, int flags,
                              AVDictionary** options) {
  auto& self = *static_cast<NetworkInputs*>(container->opaque);
  AVDictionary* own = nullptr;
  int result = AVERROR_EXIT;
  try {
    result = self.open_next(*container, *io, url, flags, options != nullptr ? *options : own);
  } catch (...) {
    self.watch_.refusal = std::current_exception();
  }
  av_dict_free(&own);
  return result;
}

int NetworkInputs::open_next(AVFormatContext& container, AVIOContext*& io, const char* url, int flags,
                             AVDictionary*& options) {
  check_certificates(options);
  if (!cookies_.empty()) av_dict_set(&options, "cookies", cookies_.c_str(), 0);
  const int64_t begin = number_of(options, "offset"), end = number_of(options, "end_offset");
  // One whose playlist is missing is never offered, so nothing of it is lost.
  const bool is_another_variant = !watch_.has_chosen && std::string_view(url).find(".m3u") != std::string_view::npos;
  AVIOContext* connection = nullptr;
  const int result = default_open_(&container, &connection, url, flags, &options);
  if (result >= 0) {
    WatchedInput& input = watch(connection);
    // A segment may be a range of a file. HTTP begins there, but counts from 0, so that FFmpeg 9's seek to the next
    // segment would go astray.
    const char* found = avio_find_protocol_name(url);
    const std::string_view protocol = found != nullptr ? found : "";
    if (protocol.starts_with("http") && avio_tell(connection) == 0) connection->pos = begin;
    if (protocol.starts_with("http") || protocol == "file") input.keep_to(begin, end);
    io = input.io();
  } else if (result != AVERROR_EXIT && !is_another_variant) {
    loss_ = "a segment cannot be opened: " + libav::error_text(result);
  }
  return result;
}

int NetworkInputs::close_named(AVFormatContext* container, AVIOContext* io) {
  auto& self = *static_cast<NetworkInputs*>(container->opaque);
  const auto closed = self.open_.extract(io);
  if (!closed) return avio_close(io);  // a demuxer has opened it by itself
  try {
    if (closed.mapped().input->is_incomplete()) self.loss_ = "a segment is cut short";
  } catch (...) {
    self.watch_.refusal = std::current_exception();
  }
  return 0;
}

}  // namespace warpdec
