#include "media/codecs/decoder_sink.h"

namespace warpdec {

DemuxerSink sink_into(PacketDecoder& decoder) {
  DemuxerSink sink;
  sink.on_packet = [&decoder, number = int64_t{0}](std::span<const uint8_t> bytes, int length_size,
                                                   const PacketTiming& timing) mutable {
    decoder.send(bytes, length_size, timing, unit_position(number, 0));
    number = (number + 1) % INT32_MAX;  // a feed may run for years
  };
  sink.on_fault = [&decoder](const std::string& fault) { decoder.send_fault(fault); };
  sink.on_end_of_picture = [&decoder] { decoder.end_picture(); };
  sink.on_break = [&decoder](const std::string& cause) {
    decoder.send_fault(cause);
    decoder.flush();
  };
  return sink;
}

}  // namespace warpdec
