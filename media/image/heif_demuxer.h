// HEIF photos of HEVC and VVC. libavformat would give their tiles as so many streams.
#pragma once

#include <memory>
#include <span>

#include "media/demux/demuxer.h"

namespace warpdec::heif {

// From the start of a file: whether its brands are those of a photo, and not of an image sequence.
bool has_photo_brands(std::span<const uint8_t> head);
// So much of its start is enough for that.
inline constexpr size_t kBrandBytes = 128;

[[noreturn]] void fail_too_large(size_t limit);

// Null where the input is for libavformat: no photo, or one coded image of AV1. It has then only been peeked
// into. The streams of a photo are its coded images in the order of the file, then its derived ones.
std::unique_ptr<Demuxer> open_photo(LocalInput& input, const InputOptions& options);

}  // namespace warpdec::heif
