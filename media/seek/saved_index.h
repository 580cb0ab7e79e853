// A complete index as bytes: "warpdec index", a version, the tables, and a fingerprint of all that in 8 bytes. Numbers
// are zigzag varints, and each list follows its length. Of one that is the container's, only the digest is saved.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "media/seek/index_tables.h"

namespace warpdec {

// Of all that shapes the frames, but for the packets.
uint64_t identity_of(const ContainerInfo& container, const warpdec_decoder_options& options);

std::vector<uint8_t> save_index(const IndexTables& tables);
// Throws Error: kInvalidArgument where it is none, kUnsupported for a later version, kUnreadable for another identity.
IndexTables load_index(std::span<const uint8_t> saved, uint64_t identity);

}  // namespace warpdec
