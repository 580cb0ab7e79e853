// The project's own clips, as the API's tests use them.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "warpdec/warpdec.hpp"

namespace warpdec::testing {

// 33 frames, with open groups of 16 pictures.
inline constexpr const char* kClip = "tests/clips/random_access.266";
inline constexpr int kClipFrames = 33;

std::vector<uint8_t> read_file(const std::string& path);
warpdec_packet packet_of(const std::vector<uint8_t>& bytes);
Context context_for(warpdec_backend backend, int threads);

// A hash of the samples.
uint64_t digest(const Frame& frame);
std::vector<uint64_t> remaining_digests(Reader& reader);
std::vector<uint64_t> ready_digests(Decoder& decoder);
// From the reference back end, and checked against the clip's own hashes.
std::vector<uint64_t> true_digests(const std::string& path);

}  // namespace warpdec::testing
