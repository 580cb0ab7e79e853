#pragma once

#include <memory>

#include "host/inspect/inspection.h"
#include "host/vvc/coded_picture.h"
#include "host/vvc/reference_set.h"

namespace warpdec::vvc {

// The headers' part, for a picture that has all its slices. `type` is that of the first.
std::shared_ptr<Inspection> inspect_headers(const CodedPicture& picture, NalType type, const ReferenceSet& references);

}  // namespace warpdec::vvc
