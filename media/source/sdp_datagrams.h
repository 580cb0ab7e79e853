// Receives the video of an SDP file's session for libavformat, which by itself would end it at anybody's goodbye.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "media/demux/demuxer.h"
#include "media/libav.h"

namespace warpdec {

// The rtp:// URL of a session's only video. Empty where it needs more than a plain address, such as a source filter.
std::optional<std::string> video_address(const std::string& description);

class SdpDatagrams {
 public:
  // Throws Error(kUnreadable).
  SdpDatagrams(const std::string& address, const InputOptions& options, Watchdog& watchdog);
  ~SdpDatagrams() { avio_closep(&sockets_); }
  SdpDatagrams(const SdpDatagrams&) = delete;
  SdpDatagrams& operator=(const SdpDatagrams&) = delete;

  // For the demuxer's `custom_io` mode: a datagram for each read.
  [[nodiscard]] AVIOContext* io() const { return io_.get(); }

 private:
  int read(std::span<uint8_t> buffer);

  libav::Owned<AVIOContext> io_;
  AVIOContext* sockets_ = nullptr;
  std::optional<uint32_t> sender_;
};

}  // namespace warpdec
