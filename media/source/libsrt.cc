#include "media/source/libsrt.h"

#include <dlfcn.h>

#include <array>
#include <string>

#include "base/error.h"

namespace warpdec {
namespace {

void* open_library(int flags) {
  constexpr std::array kNames = {"libsrt.so.1.5", "libsrt-gnutls.so.1.5", "libsrt.so.1.4", "libsrt-gnutls.so.1.4"};
  for (const char* name : kNames) {
    if (void* library = dlopen(name, RTLD_NOW | RTLD_LOCAL | flags)) return library;
  }
  return nullptr;
}

template <typename Function>
Function* find(void* library, const char* name) {
  void* found = dlsym(library, name);
  if (found == nullptr) throw Error(ErrorKind::kUnsupported, std::string("libsrt is too old: it has no ") + name);
  return reinterpret_cast<Function*>(found);
}

Libsrt load() {
  void* programs_own = open_library(RTLD_NOLOAD);
  void* library = programs_own != nullptr ? programs_own : open_library(0);
  if (library == nullptr) {
    throw Error(ErrorKind::kUnsupported,
                "SRT needs libsrt 1.4 or 1.5, or a libavformat that was built with it; install either");
  }
  Libsrt srt{};
  const auto bind = [library]<typename Function>(Function*& call, const char* name) {
    call = find<Function>(library, name);
  };
  bind(srt.create_socket, "srt_create_socket");
  bind(srt.close, "srt_close");
  bind(srt.setsockflag, "srt_setsockflag");
  bind(srt.getsockflag, "srt_getsockflag");
  bind(srt.connect, "srt_connect");
  bind(srt.bind, "srt_bind");
  bind(srt.listen, "srt_listen");
  bind(srt.accept, "srt_accept");
  bind(srt.getsockstate, "srt_getsockstate");
  bind(srt.recvmsg, "srt_recvmsg");
  bind(srt.send, "srt_send");
  bind(srt.getsndbuffer, "srt_getsndbuffer");
  bind(srt.getlasterror, "srt_getlasterror");
  bind(srt.getlasterror_str, "srt_getlasterror_str");
  bind(srt.getrejectreason, "srt_getrejectreason");
  bind(srt.rejectreason_str, "srt_rejectreason_str");
  // Its log goes to standard error. A program that uses libsrt itself keeps its own choice.
  if (programs_own == nullptr) find<void(int)>(library, "srt_setloglevel")(0);
  if (find<int()>(library, "srt_startup")() < 0) throw Error(ErrorKind::kUnsupported, "libsrt cannot start");
  return srt;
}

}  // namespace

const Libsrt& Libsrt::get() {
  static const Libsrt kLoaded = load();
  return kLoaded;
}

}  // namespace warpdec
