// The digests of the decoded picture hash SEI message, which H.265 and H.274 define alike.
#pragma once

#include <array>
#include <cstdint>

#include "base/video_metadata.h"
#include "kernels/packets/parameters.h"
#include "kernels/planes.h"

namespace warpdec {

// Of one uncropped plane in host memory, laid out as PictureHash::digest. Planes may be hashed in parallel.
std::array<uint8_t, 16> hash_plane(PictureHash::Method method, const FrameFormat& format, const Planes& planes,
                                   int plane);

// The first plane that differs from `expected`, or -1.
int first_wrong_plane(const PictureHash& expected, const FrameFormat& format, const Planes& planes);

}  // namespace warpdec
