#pragma once

#include <memory>

#include "api/internal.h"

namespace warpdec::api {

// As Core::open_frame_maker.
std::unique_ptr<FrameMaker> open_frame_maker(const warpdec_context* context, const warpdec_decoder_options& options);

}  // namespace warpdec::api
