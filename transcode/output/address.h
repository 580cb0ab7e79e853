// The addresses that a stream can be sent to.
#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <span>
#include <string>

namespace warpdec::transcode {

// Whether an output's name begins with a scheme, as in udp://.
bool is_address(const std::string& name);
// "ts" or "flv". Throws Failure(kUsage) for a scheme that is not sent to.
std::string extension_for_address(const std::string& address);

class Connection {
 public:
  virtual ~Connection() = default;

  // Returns libavformat's status.
  virtual int send(std::span<const uint8_t> bytes) = 0;
};

// It gives up connecting after `patience`, and a send after `stall`. Throws Failure: kInputOutput where trying again
// may help.
std::unique_ptr<Connection> connect_to(const std::string& address, std::chrono::milliseconds patience,
                                       std::chrono::milliseconds stall);

}  // namespace warpdec::transcode
