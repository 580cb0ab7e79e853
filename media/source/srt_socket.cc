#include "media/source/srt_socket.h"

#include <netdb.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <climits>
#include <memory>
#include <sstream>
#include <thread>
#include <utility>
#include <vector>

#include "base/error.h"
#include "media/source/watchdog.h"

extern "C" {
#include <libavformat/avformat.h>
}

namespace warpdec {
namespace {

constexpr std::chrono::milliseconds kHandshakePoll{5};

std::string without_escapes(const std::string& text) {
  std::string plain;
  for (size_t at = 0; at < text.size(); ++at) {
    uint8_t byte = 0;
    const char* digits = text.data() + at + 1;
    const bool escaped =
        text[at] == '%' && at + 2 < text.size() && std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2;
    plain += escaped ? static_cast<char>(byte) : text[at];
    at += escaped ? 2 : 0;
  }
  return plain;
}

// srt://HOST:PORT?NAME=VALUE&…, with libavformat's names and units.
struct SrtUrl {
  explicit SrtUrl(const std::string& url) {
    std::array<char, 256> name{};
    av_url_split(nullptr, 0, nullptr, 0, name.data(), name.size(), &port, nullptr, 0, url.c_str());
    host = name.data();
    if (port <= 0 || port > UINT16_MAX) throw Error(ErrorKind::kUnsupported, "an SRT URL needs a port");
    std::istringstream query(url.find('?') == std::string::npos ? "" : url.substr(url.find('?') + 1));
    for (std::string pair; std::getline(query, pair, '&');) {
      const size_t equals = std::min(pair.find('='), pair.size());
      if (pair == "mode=listener" || pair == "mode=caller") {
        listens = pair == "mode=listener";
      } else if (!pair.empty() && pair != "transtype=live") {
        options.emplace_back(pair.substr(0, equals), without_escapes(pair.substr(std::min(equals + 1, pair.size()))));
      }
    }
  }

  std::string host;
  int port = 0;
  bool listens = false;
  std::vector<std::pair<std::string, std::string>> options;
};

[[noreturn]] void fail(const std::string& cause) { throw Error(ErrorKind::kUnreadable, "cannot open it: " + cause); }

void pause(const SrtSocket::GivesUp& gives_up) {
  if (gives_up()) fail("no peer has answered");
  std::this_thread::sleep_for(kHandshakePoll);
}

int checked(int result) {
  if (result < 0) fail(Libsrt::get().getlasterror_str());
  return result;
}

std::unique_ptr<addrinfo, void (*)(addrinfo*)> resolve(const SrtUrl& url) {
  addrinfo wanted{};
  wanted.ai_flags = url.listens ? AI_PASSIVE : 0;
  wanted.ai_socktype = SOCK_DGRAM;
  addrinfo* found = nullptr;
  const int result =
      getaddrinfo(url.host.empty() ? nullptr : url.host.c_str(), std::to_string(url.port).c_str(), &wanted, &found);
  if (result != 0) fail(gai_strerror(result));
  return {found, freeaddrinfo};
}

}  // namespace

bool needs_libsrt(const std::string& url) {
  return url.starts_with("srt://") && avio_find_protocol_name("srt://") == nullptr;
}

std::unique_ptr<SrtSocket> SrtSocket::connect(const std::string& url, const GivesUp& gives_up) {
  const SrtUrl parts(url);
  auto socket = std::make_unique<SrtSocket>(Libsrt::get().create_socket());
  socket->set(Libsrt::kReceiveBlocks, 0);
  for (const auto& [name, value] : parts.options) socket->set(name, value);
  const auto address = resolve(parts);
  if (parts.listens) {
    socket = std::make_unique<SrtSocket>(socket->wait_for_caller(*address, gives_up));
  } else {
    socket->call(*address, gives_up);
  }
  socket->set(Libsrt::kReceiveBlocks, 1);
  socket->set(Libsrt::kReceiveTimeout, kPollInterval.count());
  return socket;
}

SrtSocket::SrtSocket(Libsrt::Socket socket) : socket_(checked(socket)) {}

void SrtSocket::set(Libsrt::Option option, int value) const {
  checked(srt_.setsockflag(socket_, option, &value, sizeof(value)));
}

void SrtSocket::set(const std::string& name, const std::string& value) const {
  int64_t number = 0;
  const bool is_number =
      std::from_chars(value.data(), value.data() + value.size(), number).ptr == value.data() + value.size() &&
      number >= 0 && number <= INT_MAX;
  int result = -1;
  if (name == "passphrase" || name == "streamid") {
    const Libsrt::Option option = name == "passphrase" ? Libsrt::kPassphrase : Libsrt::kStreamId;
    result = srt_.setsockflag(socket_, option, value.data(), static_cast<int>(value.size()));
  } else if (name == "latency" || name == "pbkeylen") {
    const auto given = static_cast<int>(name == "latency" ? number / 1000 : number);
    const Libsrt::Option option = name == "latency" ? Libsrt::kLatency : Libsrt::kKeyLength;
    result = is_number ? srt_.setsockflag(socket_, option, &given, sizeof(given)) : -1;
  } else {
    throw Error(ErrorKind::kUnsupported,
                "of SRT's options only mode=caller, mode=listener, latency, passphrase, pbkeylen and streamid are "
                "taken, not this " +
                    name);
  }
  if (result < 0) throw Error(ErrorKind::kUnsupported, "SRT does not take this value of " + name);
}

void SrtSocket::call(const addrinfo& address, const GivesUp& gives_up) const {
  checked(srt_.connect(socket_, address.ai_addr, static_cast<int>(address.ai_addrlen)));
  while (srt_.getsockstate(socket_) == Libsrt::kConnecting) pause(gives_up);
  if (srt_.getsockstate(socket_) != Libsrt::kConnected) fail(srt_.rejectreason_str(srt_.getrejectreason(socket_)));
}

Libsrt::Socket SrtSocket::wait_for_caller(const addrinfo& address, const GivesUp& gives_up) const {
  checked(srt_.bind(socket_, address.ai_addr, static_cast<int>(address.ai_addrlen)));
  checked(srt_.listen(socket_, 1));
  for (;; pause(gives_up)) {
    const Libsrt::Socket caller = srt_.accept(socket_, nullptr, nullptr);
    if (caller >= 0 || !only_waits()) return caller;
  }
}

size_t SrtSocket::read(std::span<uint8_t> buffer, const GivesUp& gives_up) {
  while (unread_.empty() && !gives_up()) {
    const int bytes = srt_.recvmsg(socket_, payload_.data(), static_cast<int>(payload_.size()));
    if (bytes <= 0 && (bytes == 0 || !only_waits())) break;
    unread_ = std::span(payload_).first(std::max(bytes, 0));
  }
  const size_t count = std::min(buffer.size(), unread_.size());
  std::copy_n(unread_.begin(), count, buffer.begin());
  unread_ = unread_.subspan(count);
  return count;
}

bool SrtSocket::send(std::span<const uint8_t> payload) const {
  return srt_.send(socket_, payload.data(), static_cast<int>(payload.size())) >= 0;
}

void SrtSocket::drain() const {
  constexpr std::chrono::milliseconds kLongestWait{1000}, kMargin{100};
  const auto deadline = std::chrono::steady_clock::now() + kLongestWait;
  size_t blocks = 0, bytes = 0;
  while (srt_.getsndbuffer(socket_, &blocks, &bytes) >= 0 && blocks != 0 &&
         std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(kHandshakePoll);
  }
  int latency_ms = 0, size = sizeof(latency_ms);
  if (srt_.getsockstate(socket_) == Libsrt::kConnected &&
      srt_.getsockflag(socket_, Libsrt::kPeerLatency, &latency_ms, &size) >= 0) {
    std::this_thread::sleep_for(std::chrono::milliseconds(latency_ms) + kMargin);
  }
}

bool SrtSocket::only_waits() const {
  const int failure = srt_.getlasterror(nullptr);
  return failure == Libsrt::kNothingYet || failure == Libsrt::kTimedOut;
}

}  // namespace warpdec
