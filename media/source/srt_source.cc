#include "media/source/srt_source.h"

#include <memory>

#include "media/source/watchdog.h"

namespace warpdec {

ByteSource open_srt(const std::string& url, Watchdog& watchdog) {
  const SrtSocket::GivesUp gives_up = [&watchdog] { return watchdog.gives_up(); };
  const std::shared_ptr<SrtSocket> socket = SrtSocket::connect(url, gives_up);
  return {-1, [socket, gives_up, &watchdog](int64_t /*offset*/, std::span<uint8_t> buffer) {
            const size_t count = socket->read(buffer, gives_up);
            if (count != 0) watchdog.feed();
            return count;
          }};
}

}  // namespace warpdec
