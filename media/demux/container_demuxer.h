// Containers, through libavformat. It only demuxes: no decoder of libavcodec runs.
#pragma once

#include <memory>
#include <string>

#include "media/demux/demuxer.h"
#include "media/source/local_input.h"

struct AVInputFormat;

namespace warpdec {

std::unique_ptr<Demuxer> open_container(std::unique_ptr<LocalInput> input, const AVInputFormat* format,
                                        const InputOptions& options);
// `format` may be null. The demuxer ends when the watchdog gives up.
std::unique_ptr<Demuxer> open_container_url(const std::string& url, const AVInputFormat* format,
                                            const InputOptions& options, Watchdog& watchdog);

}  // namespace warpdec
