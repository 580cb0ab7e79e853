// The few calls and numbers of libsrt's C interface that we need. They are the same in versions 1.4 and 1.5.
#pragma once

#include <sys/socket.h>

#include <cstddef>
#include <cstdint>

namespace warpdec {

struct Libsrt {
  using Socket = int32_t;

  enum Option : int {
    kReceiveBlocks = 2,
    kReceiveTimeout = 14,
    kLatency = 23,
    kPassphrase = 26,
    kKeyLength = 27,
    kPeerLatency = 44,
    kStreamId = 46,
  };
  enum State : int { kConnecting = 4, kConnected = 5 };
  enum Failure : int { kNothingYet = 6002, kTimedOut = 6003 };

  // Throws Error(kUnsupported) where it is not installed.
  static const Libsrt& get();

  Socket (*create_socket)();
  int (*close)(Socket);
  int (*setsockflag)(Socket, Option, const void* value, int bytes);
  int (*getsockflag)(Socket, Option, void* value, int* bytes);
  int (*connect)(Socket, const sockaddr*, int bytes);
  int (*bind)(Socket, const sockaddr*, int bytes);
  int (*listen)(Socket, int backlog);
  Socket (*accept)(Socket, sockaddr*, int* bytes);
  int (*getsockstate)(Socket);
  int (*recvmsg)(Socket, void* buffer, int bytes);
  int (*send)(Socket, const void* payload, int bytes);
  int (*getsndbuffer)(Socket, size_t* blocks, size_t* bytes);
  int (*getlasterror)(int* system_error);
  const char* (*getlasterror_str)();
  int (*getrejectreason)(Socket);
  const char* (*rejectreason_str)(int reason);
};

}  // namespace warpdec
