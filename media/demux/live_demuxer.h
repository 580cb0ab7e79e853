// Pipes and URLs. A thread of its own reads them into a bounded queue, so that a socket is emptied while pictures
// decode, and the caller never waits longer than kPollInterval.
#pragma once

#include <functional>
#include <memory>

#include "media/demux/demuxer.h"
#include "media/source/watchdog.h"

namespace warpdec {

// Opens the input, on the reading thread. Its demuxer ends as soon as the watchdog gives up.
using Connect = std::function<std::unique_ptr<Demuxer>(Watchdog&)>;

// Waits until the input is open. `options.timeout` is taken as it is: 0 is none.
std::unique_ptr<Demuxer> open_live(Connect connect, const InputOptions& options);

}  // namespace warpdec
