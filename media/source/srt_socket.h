// SRT for builds of libavformat that lack it, as conda-forge's does. The system's libsrt is loaded at the first use.
// The transcoder sends through it too.
#pragma once

#include <netdb.h>

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "media/source/libsrt.h"

namespace warpdec {

// Whether it is an srt:// URL that libavformat cannot open.
bool needs_libsrt(const std::string& url);

class SrtSocket {
 public:
  // Asked often while it waits.
  using GivesUp = std::function<bool()>;

  // Calls, or waits for a caller. Throws Error: kUnsupported without libsrt or for an option that is not known, else
  // kUnreadable.
  static std::unique_ptr<SrtSocket> connect(const std::string& url, const GivesUp& gives_up);

  explicit SrtSocket(Libsrt::Socket socket);
  ~SrtSocket() { srt_.close(socket_); }
  SrtSocket(const SrtSocket&) = delete;
  SrtSocket& operator=(const SrtSocket&) = delete;

  // Returns 0 once the connection has ended. libsrt does not tell a sender that closed from one that was lost.
  size_t read(std::span<uint8_t> buffer, const GivesUp& gives_up);
  // One payload. Returns false once the connection has ended.
  [[nodiscard]] bool send(std::span<const uint8_t> payload) const;
  // Waits a little for what was sent to be played, as closing drops it.
  void drain() const;

 private:
  static constexpr size_t kMostPayloadBytes = 1500;

  void set(Libsrt::Option option, int value) const;
  void set(const std::string& name, const std::string& value) const;
  void call(const addrinfo& address, const GivesUp& gives_up) const;
  [[nodiscard]] Libsrt::Socket wait_for_caller(const addrinfo& address, const GivesUp& gives_up) const;
  [[nodiscard]] bool only_waits() const;

  const Libsrt& srt_ = Libsrt::get();
  Libsrt::Socket socket_;
  std::array<uint8_t, kMostPayloadBytes> payload_{};
  std::span<const uint8_t> unread_;
};

}  // namespace warpdec
