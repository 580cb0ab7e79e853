#include "transcode/output/address.h"

#include <algorithm>

#include "base/error.h"
#include "client/libav.h"
#include "media/source/srt_socket.h"

namespace warpdec::transcode {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

// Seven transport packets, which fit an Ethernet frame.
constexpr size_t kDatagramBytes = size_t{7} * 188;

std::string scheme_of(const std::string& name) {
  const size_t end = name.find_first_not_of("abcdefghijklmnopqrstuvwxyz");
  return end != std::string::npos && name.compare(end, 3, "://") == 0 ? name.substr(0, end) : "";
}

class LibavConnection final : public Connection {
 public:
  LibavConnection(const std::string& address, milliseconds patience, milliseconds stall)
      : stall_(stall), deadline_(Clock::now() + patience) {
    const AVIOInterruptCB interrupt = {
        [](void* self) { return Clock::now() > static_cast<LibavConnection*>(self)->deadline_ ? 1 : 0; }, this};
    AVDictionary* options = nullptr;
    av_dict_set_int(&options, "pkt_size", kDatagramBytes, 0);
    av_dict_set_int(&options, "tcp_nodelay", 1, 0);
    av_dict_set_int(&options, "linger", 1, 0);  // SRT would drop what it has yet to send
    const int result = avio_open2(&io_, address.c_str(), AVIO_FLAG_WRITE, &interrupt, &options);
    av_dict_free(&options);
    if (result == AVERROR_EXIT) throw Failure(kInputOutput, address, "cannot connect: nobody answers");
    check_libav(result, result == AVERROR_PROTOCOL_NOT_FOUND ? kUnsupported : kInputOutput, address, "cannot connect");
  }
  ~LibavConnection() override {
    deadline_ = Clock::now() + std::chrono::seconds(1);
    avio_closep(&io_);
  }
  LibavConnection(const LibavConnection&) = delete;
  LibavConnection& operator=(const LibavConnection&) = delete;

  int send(std::span<const uint8_t> bytes) override {
    deadline_ = Clock::now() + stall_;
    avio_write(io_, bytes.data(), static_cast<int>(bytes.size()));
    avio_flush(io_);
    return io_->error == AVERROR_EXIT ? AVERROR(ETIMEDOUT) : io_->error;
  }

 private:
  milliseconds stall_;
  Clock::time_point deadline_;
  AVIOContext* io_ = nullptr;
};

// For a libavformat without SRT.
class SrtConnection final : public Connection {
 public:
  SrtConnection(const std::string& address, milliseconds patience)
      : socket_(SrtSocket::connect(address, [deadline = Clock::now() + patience] { return Clock::now() > deadline; })) {
  }
  ~SrtConnection() override { socket_->drain(); }
  SrtConnection(const SrtConnection&) = delete;
  SrtConnection& operator=(const SrtConnection&) = delete;

  int send(std::span<const uint8_t> bytes) override {
    for (size_t at = 0; at < bytes.size(); at += kDatagramBytes) {
      if (!socket_->send(bytes.subspan(at, std::min(kDatagramBytes, bytes.size() - at)))) return AVERROR(ECONNRESET);
    }
    return 0;
  }

 private:
  std::unique_ptr<SrtSocket> socket_;
};

}  // namespace

bool is_address(const std::string& name) { return !scheme_of(name).empty(); }

std::string extension_for_address(const std::string& address) {
  const std::string scheme = scheme_of(address);
  if (scheme == "udp" || scheme == "srt" || scheme == "tcp") return "ts";
  if (scheme == "rtmp") return "flv";
  throw Failure(kUsage, address, "a stream can be sent to udp://, srt://, tcp:// and rtmp://");
}

std::unique_ptr<Connection> connect_to(const std::string& address, milliseconds patience, milliseconds stall) {
  if (!needs_libsrt(address)) return std::make_unique<LibavConnection>(address, patience, stall);
  try {
    return std::make_unique<SrtConnection>(address, patience);
  } catch (const Error& error) {
    throw Failure(error.kind() == ErrorKind::kUnreadable ? kInputOutput : kUnsupported, address, error.what());
  }
}

}  // namespace warpdec::transcode
