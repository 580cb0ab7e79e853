// Containers, through libavformat. It only demuxes: no decoder of libavcodec runs.
#pragma once

#include <memory>

#include "media/demux/demuxer.h"
#include "media/source/local_input.h"

struct AVInputFormat;

namespace warpdec {

class ContainerInput;

std::unique_ptr<Demuxer> open_container(std::unique_ptr<ContainerInput> input, const InputOptions& options);
std::unique_ptr<Demuxer> open_container(std::unique_ptr<LocalInput> input, const AVInputFormat* format,
                                        const InputOptions& options);

}  // namespace warpdec
