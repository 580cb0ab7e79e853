// Connects libavformat to a file or a URL, and watches the bytes on their way.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "media/demux/loss_account.h"
#include "media/libav.h"
#include "media/source/local_input.h"
#include "media/source/sdp_datagrams.h"

namespace warpdec {

bool is_mp4(const AVInputFormat* format);
[[noreturn]] void fail_container_memory();

class ContainerInput {
 public:
  // `flags` are libavformat's.
  ContainerInput(std::unique_ptr<LocalInput> input, const AVInputFormat* format, const InputOptions& options,
                 int flags = 0);
  // `format` may be null. The input ends when the watchdog gives up. Throws Error where it cannot connect.
  ContainerInput(std::string url, const AVInputFormat* format, const InputOptions& options, Watchdog& watchdog);
  ContainerInput(const ContainerInput&) = delete;
  ContainerInput& operator=(const ContainerInput&) = delete;

  // Up to `count` of the first bytes, as far as they have come. They are not used up.
  std::vector<uint8_t> peek(size_t count);
  // In place of read_header(): all bytes, or nothing if they are more than `limit`.
  std::optional<std::vector<uint8_t>> download(size_t limit);

  // Once, before the next two. The container lives as long as this. Throws Error.
  AVFormatContext& read_header();
  // Returns libavformat's status.
  int read_packet(AVPacket& packet);
  // From now on, losses are those of this stream.
  LossAccount::Witnesses follow(const AVStream& stream);

  [[nodiscard]] bool seekable() const { return local_ && local_->seekable(); }
  [[nodiscard]] ByteSource source() const { return local_ ? local_->source() : ByteSource{}; }
  // Null but for a URL.
  [[nodiscard]] Watchdog* watchdog() const { return watchdog_; }
  [[nodiscard]] bool is_encrypted() const { return watch_.outcome().encrypted; }

 private:
  void receive_session();
  int open_with_libavformat();
  void check_connection() const;
  void check_opened(int status) const;

  const AVInputFormat* format_;
  InputOptions options_;
  std::unique_ptr<LocalInput> local_;
  std::string url_;
  Watchdog* watchdog_ = nullptr;
  InputWatch watch_;
  LoggedLosses logged_;
  libav::Owned<AVIOContext> io_;
  std::optional<WatchedInput> watched_;  // of `local_`
  std::optional<NetworkInputs> network_;
  std::optional<SdpDatagrams> datagrams_;
  libav::Owned<AVFormatContext> container_;
};

}  // namespace warpdec
