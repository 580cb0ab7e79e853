#include "media/demux/recorded_call.h"

#include <vector>

namespace warpdec {

DemuxerSink recording_sink(const std::function<void(RecordedCall)>& keep) {
  DemuxerSink recording;
  recording.on_packet = [keep](std::span<const uint8_t> bytes, int length_size, const PacketTiming& timing) {
    keep({[copy = std::vector(bytes.begin(), bytes.end()), length_size, timing](const DemuxerSink& sink) {
            sink.on_packet(copy, length_size, timing);
          },
          RecordedCall::kOverheadBytes + bytes.size(), true});
  };
  recording.on_fault = [keep](const std::string& fault) {
    keep({[fault](const DemuxerSink& sink) { sink.on_fault(fault); }});
  };
  recording.on_end_of_picture = [keep] { keep({[](const DemuxerSink& sink) { sink.on_end_of_picture(); }}); };
  recording.on_break = [keep](const std::string& cause) {
    keep({[cause](const DemuxerSink& sink) { sink.on_break(cause); }});
  };
  return recording;
}

}  // namespace warpdec
