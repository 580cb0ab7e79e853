#include "media/demux/stream_choice.h"

#include <algorithm>
#include <cmath>
#include <span>
#include <string>
#include <tuple>

#include "base/codec_switch.h"
#include "base/error.h"
#include "bitstream/hevc/nal_header.h"
#include "bitstream/hevc/sps.h"
#include "bitstream/nal_splitter.h"
#include "bitstream/rbsp.h"
#include "bitstream/vvc/nal_header.h"
#include "bitstream/vvc/sps.h"
#include "media/demux/container_streams.h"

namespace warpdec {
namespace {

constexpr int kMostPackets = 5000;
constexpr int64_t kMostBytes = 32 << 20;
// How far into the stream it waits for the map of a program, which may never come, and for a parameter set.
constexpr double kSecondsForMaps = 1, kSecondsForSizes = 5;
constexpr int64_t kWorthOfDefault = 5'000'000;

int64_t hevc_area(std::span<const uint8_t> nal) {
  const auto header = hevc::NalHeader::parse(nal);
  if (header.type != hevc::NalType::kSps || header.layer != 0) return 0;
  const Rbsp unit(nal);
  BitReader reader(unit.bytes().subspan(hevc::NalHeader::kBytes));
  const hevc::Sps sps = hevc::parse_sps(reader);
  const Crop& crop = sps.metadata.crop;
  return int64_t{sps.width - crop.left - crop.right} * (sps.height - crop.top - crop.bottom);
}

int64_t vvc_area(std::span<const uint8_t> nal) {
  if (vvc::parse_nal_header(nal).type != vvc::NalType::kSps) return 0;
  const Rbsp unit(nal);
  BitReader reader(unit.bytes().subspan(vvc::kNalHeaderBytes));
  const vvc::Sps sps = vvc::parse_sps(reader);
  return int64_t{sps.pic_width_max_in_luma_samples} * sps.pic_height_max_in_luma_samples;
}

// 0 unless the unit is an SPS.
int64_t area_in(Codec codec, std::span<const uint8_t> nal) {
  try {
    switch (codec) {
      case Codec::kVvc: return vvc_area(nal);
      case Codec::kHevc: return hevc_area(nal);
    }
    fail_unknown_codec();
  } catch (const Error&) {
    return 0;
  }
}

bool is_video(const AVStream* stream) {
  return stream->codecpar->codec_type == AVMEDIA_TYPE_VIDEO && stream->codecpar->codec_id != AV_CODEC_ID_NONE &&
         (stream->disposition & AV_DISPOSITION_ATTACHED_PIC) == 0;
}

bool is_ours(const AVStream* stream) { return is_video(stream) && codec_of(*stream).has_value(); }

}  // namespace

bool StreamChoice::needs_packets() const {
  if (packets_ >= kMostPackets || bytes_ >= kMostBytes) return false;
  // A later recording in the same file may bring the stream that is asked for.
  const bool may_come_later =
      wanted_ >= 0 && container_.nb_programs != 0 && container_.pb != nullptr && container_.pb->seekable != 0;
  if (best() == nullptr) return (container_.ctx_flags & AVFMTCTX_NOHEADER) != 0 || may_come_later;
  // A stream that is listed as private data shows its codec with its first packet.
  if (wanted_ >= 0) return container_.nb_programs != 0 && !is_video(best()) && !first_times_.contains(wanted_);
  const std::span streams(container_.streams, container_.nb_streams);
  const bool lacks_map = std::ranges::any_of(std::span(container_.programs, container_.nb_programs),
                                             [](const AVProgram* program) { return program->nb_stream_indexes == 0; });
  const bool lacks_size =
      std::ranges::count_if(streams, is_ours) > 1 &&
      std::ranges::any_of(streams, [&](const AVStream* stream) { return is_ours(stream) && area_of(*stream) == 0; });
  return (lacks_map && seconds_ < kSecondsForMaps) || (lacks_size && seconds_ < kSecondsForSizes);
}

void StreamChoice::see(const AVPacket& packet) {
  ++packets_;
  bytes_ += packet.size;
  const AVStream& stream = *container_.streams[packet.stream_index];
  if (packet.pts != AV_NOPTS_VALUE) {
    const int64_t first = first_times_.emplace(stream.index, packet.pts).first->second;
    seconds_ = std::max(seconds_, static_cast<double>(av_sat_sub64(packet.pts, first)) * av_q2d(stream.time_base));
  }
  const std::optional<Codec> codec = codec_of(stream);
  if (!codec || area_of(stream) != 0) return;
  int64_t& area = areas_[stream.index];
  AnnexBSplitter().push(
      {packet.data, static_cast<size_t>(packet.size)},
      [&](std::span<const uint8_t> nal) { area = std::max(area, area_in(*codec, nal)); }, true);
}

int64_t StreamChoice::area_of(const AVStream& stream) const {
  const auto seen = areas_.find(stream.index);
  return seen != areas_.end() ? seen->second : int64_t{stream.codecpar->width} * stream.codecpar->height;
}

AVStream* StreamChoice::best() const {
  const std::span streams(container_.streams, container_.nb_streams);
  if (wanted_ >= 0) return wanted_ < std::ssize(streams) ? streams[wanted_] : nullptr;
  const auto best = std::ranges::max_element(streams, {}, [&](const AVStream* stream) {
    const bool is_default = (stream->disposition & AV_DISPOSITION_DEFAULT) != 0;
    return std::tuple(is_video(stream), is_ours(stream), area_of(*stream) + (is_default ? kWorthOfDefault : 0));
  });
  return best != streams.end() && is_video(*best) ? *best : nullptr;
}

AVStream& StreamChoice::stream() const {
  AVStream* stream = best();
  if (stream == nullptr) {
    throw Error(ErrorKind::kUnreadable,
                wanted_ < 0 ? "there is no video in it" : "there is no stream " + std::to_string(wanted_));
  }
  return *stream;
}

}  // namespace warpdec
