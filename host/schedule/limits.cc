#include "host/schedule/limits.h"

#include <algorithm>

namespace warpdec {
namespace {

// In units of decoding_cost(). A coded byte takes about as long to parse as to reconstruct from.
constexpr uint64_t kParseCostOfByte = 40;
// A GPU takes the samples off the host, so far less work lies between two large pictures.
constexpr size_t kDeviceLead = 8;
constexpr size_t kMostHeaders = 320;
// A picture takes half a millisecond from the host to a card and back, however small it is. So the card needs many
// small pictures at once, and few large ones.
constexpr size_t kFewestDeviceFrames = 12, kMostDeviceFrames = 64;  // of a decoder that is alone
constexpr size_t kFirstDeviceFrames = 8, kFewestSharedDeviceFrames = 4;
constexpr uint64_t kDeviceSamples = uint64_t{1} << 28;
constexpr size_t kHeadersForEachWorker = 10;

size_t device_frames(const Circumstances& circumstances, size_t decoders) {
  const size_t alone =
      std::clamp<size_t>(kDeviceSamples / circumstances.luma_samples, kFewestDeviceFrames, kMostDeviceFrames);
  // A caller that wants a few frames should not pay for many more.
  const size_t opened = std::min<size_t>(alone, kFirstDeviceFrames + circumstances.pictures_finished);
  return std::clamp(2 * opened / decoders, kFewestSharedDeviceFrames, opened);
}

}  // namespace

Limits::Limits(const Circumstances& circumstances) {
  const size_t decoders = std::max(circumstances.busy_decoders, 1);
  const size_t share = (circumstances.threads + decoders - 1) / decoders;
  if (circumstances.has_device) {
    workers = kDeviceLead * share;
    frames = device_frames(circumstances, decoders);
    early_frames = decoders == 1 ? std::max<size_t>(frames / 8, 2) : 0;
    overlapped = share > 1 ? 1 : 0;
  } else {
    workers = share;
    // The workers share one picture, and need the next only to fill the gaps. HEVC's rows are over so soon that waking
    // a worker for each leaves more gaps.
    frames = share == 1 ? 1 : 2 + (share - 2) * (circumstances.codec == Codec::kHevc ? 9 : 5) / 14;
    early_frames = share / 32;
    overlapped = share > 1 ? 2 + share / 8 : 0;
  }
  // A caller that wants a few frames should not pay for reading far ahead, so the look-ahead opens as frames come.
  const size_t opened = 2 * frames + 1 + 8 * std::min<uint64_t>(circumstances.pictures_finished, kMostHeaders);
  const size_t ahead = std::min(kHeadersForEachWorker * (share - 1), kMostHeaders / decoders);
  headers = std::min({frames + 2 + ahead, opened, circumstances.affordable});
}

// Parsing is serial: while it lasts, the other workers get through `workers` times as much. The estimates are rough, so
// it starts three times that far ahead.
bool Limits::parse_is_due(size_t coded_bytes, uint64_t work_before) const {
  return work_before <= 3 * (workers - 1) * kParseCostOfByte * coded_bytes;
}

uint64_t decoding_cost(uint64_t luma_samples, size_t coded_bytes) {
  return luma_samples + 2 * kParseCostOfByte * coded_bytes;
}

}  // namespace warpdec
