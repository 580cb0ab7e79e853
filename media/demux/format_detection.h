#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <variant>

#include "base/codec.h"
#include "media/source/local_input.h"

struct AVInputFormat;

namespace warpdec {

// The codec of a byte stream that may begin anywhere, once it has shown an SPS and a PPS. libavformat's own test also
// wants an IRAP picture, which a stream need not have.
std::optional<Codec> recognise_byte_stream(std::span<const uint8_t> bytes);

// Tells a bare byte stream or a container from the content, reading no more than it must. Throws Error(kUnreadable).
std::variant<Codec, const AVInputFormat*> detect_format(LocalInput& input);

// Whether its files name other files or URLs.
bool is_playlist(const AVInputFormat& format);

}  // namespace warpdec
