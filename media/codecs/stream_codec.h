#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "base/codec.h"
#include "bitstream/config_record.h"

struct AVCodecParameters;

namespace warpdec {
namespace heif {
struct Photo;
}  // namespace heif

// As a packet's `length_size`: it is one picture, of a codec that has no NAL units.
inline constexpr int kWholePicture = -1;

// One of ours, or else what libavcodec needs to know of another.
struct StreamCodec {
  std::optional<Codec> own;
  std::shared_ptr<const AVCodecParameters> other;
  std::shared_ptr<const heif::Photo> photo{};  // beside `own`, where the one packet is a HEIF photo's tiles

  [[nodiscard]] bool is_h264() const;
  // The same for the same codec, in every process.
  [[nodiscard]] int64_t number() const;
  // `bytes` is libavformat's extradata. Throws Error(kDamaged).
  [[nodiscard]] StreamConfig parse_config(std::span<const uint8_t> bytes) const;
};

}  // namespace warpdec
