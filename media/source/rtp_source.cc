#include "media/source/rtp_source.h"

#include <algorithm>
#include <vector>

#include "base/error.h"
#include "media/libav.h"
#include "media/source/network_options.h"
#include "media/source/rtp_reorder.h"

namespace warpdec {
namespace {

constexpr size_t kMostDatagramBytes = 64 << 10;

class RtpReceiver {
 public:
  RtpReceiver(const std::string& url, const InputOptions& input, Watchdog& watchdog)
      : watchdog_(watchdog), sockets_(open_rtp_sockets(url, input, watchdog)) {}
  ~RtpReceiver() { avio_closep(&sockets_); }
  RtpReceiver(const RtpReceiver&) = delete;
  RtpReceiver& operator=(const RtpReceiver&) = delete;

  size_t read(std::span<uint8_t> buffer) {
    while (taken_ == payload_.size()) {
      if (!next_payload()) return 0;
    }
    const size_t count = std::min(buffer.size(), payload_.size() - taken_);
    std::copy_n(&payload_[taken_], count, buffer.begin());
    taken_ += count;
    return count;
  }

 private:
  using Clock = RtpReorder::Clock;

  bool next_payload() {
    std::optional<std::vector<uint8_t>> next = reorder_.take(Clock::now());
    for (; !next && !reorder_.ended(); next = reorder_.take(Clock::now())) {
      const int bytes = avio_read_partial(sockets_, datagram_.data(), static_cast<int>(datagram_.size()));
      if (bytes < 0) break;
      reorder_.add(std::span(datagram_).first(bytes), Clock::now());
    }
    if (!next) next = reorder_.take(Clock::time_point::max());
    if (!next) return false;
    if (!has_begun_ && !next->empty() && next->front() != 0x47) {
      throw Error(ErrorKind::kUnreadable, "this RTP stream is no transport stream; give the sender's SDP file instead");
    }
    has_begun_ = true;
    watchdog_.feed();
    payload_ = std::move(*next);
    taken_ = 0;
    return true;
  }

  Watchdog& watchdog_;
  std::vector<uint8_t> datagram_ = std::vector<uint8_t>(kMostDatagramBytes);
  AVIOContext* sockets_ = nullptr;
  RtpReorder reorder_;
  std::vector<uint8_t> payload_;
  size_t taken_ = 0;
  bool has_begun_ = false;
};

}  // namespace

AVIOContext* open_rtp_sockets(const std::string& url, const InputOptions& input, Watchdog& watchdog) {
  AVDictionary* options = nullptr;
  set_network_options(url, nullptr, input, options);
  const AVIOInterruptCB interrupt = libav::interrupted_by(watchdog);
  AVIOContext* sockets = nullptr;
  const int result = avio_open2(&sockets, url.c_str(), AVIO_FLAG_READ, &interrupt, &options);
  av_dict_free(&options);
  if (result < 0) throw Error(ErrorKind::kUnreadable, "cannot open it: " + libav::error_text(result));
  return sockets;
}

ByteSource open_rtp(const std::string& url, const InputOptions& options, Watchdog& watchdog) {
  const auto receiver = std::make_shared<RtpReceiver>(url, options, watchdog);
  return {-1, [receiver](int64_t /*offset*/, std::span<uint8_t> buffer) { return receiver->read(buffer); }};
}

}  // namespace warpdec
