#include "bitstream/demux/network_options.h"

#include <algorithm>
#include <array>
#include <string_view>

extern "C" {
#include <libavformat/avformat.h>
#include <libavutil/parseutils.h>
}

namespace warpdec {
namespace {

constexpr std::string_view kNetworkProtocols = "http,https,httpproxy,tcp,tls,udp,rtp,srt,rtmp,rtmps,crypto";
constexpr int kSocketBytes = 8 << 20;  // for the burst of a large intra picture; the system may grant less
constexpr int64_t kLongestHttpPause = 3600;

// RTP opens its sockets a second time, without the URL's query.
void keep_local_address(const std::string& url, AVDictionary*& options) {
  std::array<char, 64> address{};
  const size_t query = url.find('?');
  if (query != std::string::npos && av_find_info_tag(address.data(), address.size(), "localaddr", &url[query]) != 0) {
    av_dict_set(&options, "localaddr", address.data(), 0);
  }
}

}  // namespace

void set_network_options(const std::string& url, const AVInputFormat* format, const InputOptions& input,
                         AVDictionary*& options) {
  const std::string protocols = std::string(kNetworkProtocols) + (format != nullptr ? ",file" : "");
  av_dict_set(&options, "protocol_whitelist", protocols.c_str(), 0);
  av_dict_set_int(&options, "buffer_size", kSocketBytes, 0);
  av_dict_set_int(&options, "overrun_nonfatal", 1, 0);
  if (url.starts_with("rtsp")) {
    av_dict_set(&options, "rtsp_flags", "prefer_tcp", 0);
  } else if (url.starts_with("rtp:") || (format != nullptr && std::string_view(format->name) == "sdp")) {
    av_dict_set_int(&options, "listen_timeout", 0, 0);
    keep_local_address(url, options);
  } else if (input.reconnect.count() != 0) {
    // This resumes a file at the byte where it broke off.
    av_dict_set_int(&options, "reconnect", 1, 0);
    av_dict_set_int(&options, "reconnect_delay_max", std::min(input.reconnect.count() / 1000, kLongestHttpPause), 0);
  }
}

}  // namespace warpdec
