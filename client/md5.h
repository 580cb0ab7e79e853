#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <span>
#include <string>

#include "client/libav.h"

extern "C" {
#include <libavutil/md5.h>
#include <libavutil/mem.h>
}

namespace warpdec::inline client {

class Md5 {
 public:
  Md5() { av_md5_init(state_.get()); }

  void add(std::span<const uint8_t> bytes) { av_md5_update(state_.get(), bytes.data(), bytes.size()); }

  // In hexadecimal. Nothing may be added afterwards.
  std::string finish() {
    std::array<uint8_t, 16> digest{};
    av_md5_final(state_.get(), digest.data());
    std::string text;
    for (const uint8_t byte : digest) {
      text += {"0123456789abcdef"[byte >> 4], "0123456789abcdef"[byte & 15]};
    }
    return text;
  }

 private:
  std::unique_ptr<AVMD5, void (*)(void*)> state_{not_null(av_md5_alloc()), av_free};
};

}  // namespace warpdec::inline client
