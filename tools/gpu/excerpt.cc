#include "tools/gpu/excerpt.h"

#include <span>
#include <utility>

#include "base/error.h"
#include "bitstream/nal_splitter.h"
#include "media/demux/demuxer.h"

namespace warpdec::tools {
namespace {

// A slice's first bit is first_slice_segment_in_pic_flag in HEVC, and sh_picture_header_in_slice_header_flag in VVC.
bool starts_picture(Codec codec, std::span<const uint8_t> nal) {
  constexpr int kLastVvcSlice = 11, kVvcPictureHeader = 19, kLastHevcSlice = 31;
  if (nal.size() < 3) return false;
  const bool first_bit = nal[2] >= 0x80;
  if (codec == Codec::kHevc) return nal[0] >> 1 <= kLastHevcSlice && first_bit;
  return nal[1] >> 3 == kVvcPictureHeader || (nal[1] >> 3 <= kLastVvcSlice && first_bit);
}

}  // namespace

Excerpt read_excerpt(const std::string& path, int pictures) {
  const auto demuxer = open_demuxer(path, InputOptions{});
  Excerpt excerpt{demuxer->info().codec.own.value(), {}};
  int started = 0;
  const NalSink keep = [&](std::span<const uint8_t> nal) {
    started += starts_picture(excerpt.codec, nal) ? 1 : 0;
    if (started > pictures) return;
    excerpt.bytes.insert(excerpt.bytes.end(), {0, 0, 1});
    excerpt.bytes.insert(excerpt.bytes.end(), nal.begin(), nal.end());
  };
  AnnexBSplitter splitter;
  DemuxerSink sink;
  sink.on_packet = [&](std::span<const uint8_t> bytes, int length_size, const PacketTiming& /*timing*/) {
    if (length_size == 0) return splitter.push(bytes, keep, true);
    require(split_length_prefixed(bytes, length_size, keep), "a packet is cut short");
  };
  sink.on_fault = [](const std::string& fault) { fail_damaged(fault.c_str()); };
  while (started <= pictures && demuxer->read(sink)) {
  }
  return excerpt;
}

DecoderCounters decode_excerpt(const Excerpt& excerpt, std::shared_ptr<ThreadPool> pool,
                               std::shared_ptr<Backend> backend, const std::function<void(DecodedFrame&)>& on_frame) {
  DecoderOptions options;
  options.codec = excerpt.codec;
  options.pool = std::move(pool);
  options.backend = std::move(backend);
  options.strict = true;
  Decoder decoder(std::move(options));
  decoder.send(excerpt.bytes, 0, {});
  decoder.flush();
  while (auto frame = decoder.receive()) on_frame(*frame);
  return decoder.counters();
}

uint64_t bytes_of(const FrameFormat& format) {
  uint64_t samples = 0;
  for (int i = 0; i < format.planes(); ++i) samples += uint64_t{1} * format.plane_width(i) * format.plane_height(i);
  return samples * format.sample_bytes();
}

}  // namespace warpdec::tools
