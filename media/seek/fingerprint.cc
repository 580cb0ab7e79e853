#include "media/seek/fingerprint.h"

#include <array>
#include <memory>

#include "base/error.h"
#include "media/libav.h"

extern "C" {
#include <libavutil/intreadwrite.h>
#include <libavutil/murmur3.h>
}

namespace warpdec {

uint64_t fingerprint(std::span<const uint8_t> bytes) {
  const std::unique_ptr<AVMurMur3, void (*)(void*)> state(libav::not_null(av_murmur3_alloc()), av_free);
  std::array<uint8_t, 16> digest{};
  av_murmur3_init(state.get());
  av_murmur3_update(state.get(), bytes.data(), bytes.size());
  av_murmur3_final(state.get(), digest.data());
  return AV_RL64(digest.data());
}

void fail_changed() {
  throw Error(ErrorKind::kUnreadable,
              "it has changed since it was opened, or is read through a file position that others move too");
}

}  // namespace warpdec
