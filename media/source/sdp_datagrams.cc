#include "media/source/sdp_datagrams.h"

#include <algorithm>
#include <sstream>

#include "media/source/rtp_reorder.h"
#include "media/source/rtp_source.h"

namespace warpdec {

std::optional<std::string> video_address(const std::string& description) {
  std::istringstream lines(description);
  std::string host, section, port;
  int videos = 0;
  for (std::string line; std::getline(lines, line);) {
    std::string first, second, third;
    std::istringstream(line) >> first >> second >> third;
    if (first.starts_with("a=source-filter") || first.starts_with("a=crypto")) return std::nullopt;
    if (first.starts_with("m=")) section = first;
    if (first == "m=video") {
      ++videos;
      port = third == "RTP/AVP" ? second : "";
    }
    if (first == "c=IN" && (section.empty() || section == "m=video")) host = third.substr(0, third.find('/'));
  }
  const bool is_numeric = !host.empty() && host.find_first_not_of("0123456789abcdefABCDEF.:") == std::string::npos &&
                          !port.empty() && port.find_first_not_of("0123456789") == std::string::npos;
  if (videos != 1 || !is_numeric) return std::nullopt;
  const std::string url = "rtp://" + (host.find(':') != std::string::npos ? "[" + host + "]" : host) + ":" + port;
  return host.starts_with("127.") ? url + "?localaddr=" + host : url;  // a session on loopback is open to no one else
}

SdpDatagrams::SdpDatagrams(const std::string& address, const InputOptions& options, Watchdog& watchdog)
    : io_(libav::make_io(
          this,
          [](void* self, uint8_t* buffer, int size) {
            return static_cast<SdpDatagrams*>(self)->read({buffer, static_cast<size_t>(size)});
          },
          nullptr, [](void* /*self*/, const uint8_t* /*receiver_report*/, int size) { return size; })),
      sockets_(open_rtp_sockets(address, options, watchdog)) {}

int SdpDatagrams::read(std::span<uint8_t> buffer) {
  for (;;) {
    const int size = avio_read_partial(sockets_, buffer.data(), static_cast<int>(buffer.size()));
    if (size < 0) return size;
    const std::span<const uint8_t> datagram = buffer.first(size);
    if (const std::optional<uint32_t> source = rtp_sender(datagram)) sender_ = source;
    const std::vector<uint32_t> leaving = rtp_goodbyes(datagram);
    if (std::ranges::count(leaving, sender_) != 0) return AVERROR_EOF;
    if (leaving.empty() && size > 0) return size;
  }
}

}  // namespace warpdec
