// Readers of live input, for VideoStream.
#include "python/extension/reader.h"

namespace warpdec::python {
namespace {

void open_live(BoundReader& self, const BoundContext& context, const nb::bytes& input, int stream_index, int timeout_ms,
               int reconnect_ms, int queue, uint64_t max_memory, bool low_delay, bool drop_oldest, bool follow_links,
               uint32_t flags, int view, bool weave, bool deinterlace) {
  auto options = defaults<warpdec_reader_options>();
  options.stream_index_plus1 = stream_index + 1;
  options.flags = (drop_oldest ? WARPDEC_READ_DROP_OLDEST : 0) | (follow_links ? WARPDEC_READ_FOLLOW_LINKS : 0) |
                  (weave ? WARPDEC_READ_WEAVE : 0) | (deinterlace ? WARPDEC_READ_DEINTERLACE : 0);
  options.timeout_ms = timeout_ms;
  options.reconnect_ms = reconnect_ms;
  options.queue_frames = queue;
  auto decoder_options = defaults<warpdec_decoder_options>();
  decoder_options.flags = flags | (low_delay ? WARPDEC_DECODE_LOW_DELAY : 0);
  decoder_options.view = view;
  decoder_options.max_memory_bytes = max_memory;
  self.open(context, input, options, decoder_options);
}

}  // namespace

void bind_live(nb::module_& module) {
  using namespace nb::literals;
  module.def("open_live", &open_live, "reader"_a, "context"_a, "input"_a, "stream_index"_a, "timeout_ms"_a,
             "reconnect_ms"_a, "queue"_a, "max_memory"_a, "low_delay"_a, "drop_oldest"_a, "follow_links"_a, "flags"_a,
             "view"_a, "weave"_a, "deinterlace"_a);
  module.def("stop", [](BoundReader& self) { self.stop(); });
}

}  // namespace warpdec::python
