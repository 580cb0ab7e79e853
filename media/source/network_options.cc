#include "media/source/network_options.h"

#include <unistd.h>

#include <array>
#include <chrono>
#include <cstdlib>
#include <string_view>

extern "C" {
#include <libavformat/avformat.h>
}

namespace warpdec {
namespace {

constexpr std::string_view kNetworkProtocols = "http,https,httpproxy,tcp,tls,udp,rtp,srt,rtmp,rtmps,crypto";
constexpr int kSocketBytes = 8 << 20;        // for the burst of a large intra picture; the system may grant less
constexpr int64_t kLongestHttpPause = 4294;  // seconds; the most that libavformat takes

// Has libavformat take a file up at the byte where it broke off or stalled, until the watchdog gives up.
void resume_files(std::chrono::microseconds stall, AVDictionary*& options) {
  av_dict_set_int(&options, "reconnect", 1, 0);
  av_dict_set_int(&options, "reconnect_delay_max", kLongestHttpPause, 0);
  av_dict_set_int(&options, "reconnect_delay_total_max", kLongestHttpPause, 0);
  av_dict_set_int(&options, "rw_timeout", stall.count(), 0);
}

}  // namespace

// A libavformat from a package or a wheel looks for certificates in the folder where it was built.
void check_certificates(AVDictionary*& options) {
  constexpr std::array kBundles = {"/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt",
                                   "/etc/ssl/ca-bundle.pem", "/etc/ssl/cert.pem"};
  const char* chosen = std::getenv("SSL_CERT_FILE");
  for (const char* bundle : kBundles) {
    if (chosen == nullptr && std::getenv("SSL_CERT_DIR") == nullptr && access(bundle, R_OK) == 0) chosen = bundle;
  }
  av_dict_set(&options, "ca_file", chosen, 0);
  av_dict_set_int(&options, "tls_verify", 1, 0);
}

void set_network_options(const std::string& url, const AVInputFormat* format, const InputOptions& input,
                         AVDictionary*& options) {
  const std::string protocols = std::string(kNetworkProtocols) + (format != nullptr ? ",file" : "");
  av_dict_set(&options, "protocol_whitelist", protocols.c_str(), 0);
  av_dict_set_int(&options, "buffer_size", kSocketBytes, 0);
  av_dict_set_int(&options, "overrun_nonfatal", 1, 0);
  check_certificates(options);
  if (url.starts_with("rtsp")) {
    av_dict_set(&options, "rtsp_flags", "prefer_tcp", 0);
    // The log does not say whose datagram is lost, and the sound's must not count against the video.
    if (input.stream_index < 0 && !input.hear_packet) av_dict_set(&options, "allowed_media_types", "video+data", 0);
  } else if (format != nullptr && std::string_view(format->name) == "sdp") {
    av_dict_set_int(&options, "listen_timeout", 0, 0);
  } else if (input.reconnect.count() != 0) {
    resume_files(input.timeout, options);
  }
}

}  // namespace warpdec
