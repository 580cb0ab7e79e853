#include "media/demux/format_detection.h"

#include <algorithm>
#include <string_view>
#include <vector>

#include "base/codec_switch.h"
#include "base/error.h"
#include "bitstream/nal_splitter.h"

extern "C" {
#include <libavformat/avformat.h>
}

namespace warpdec {
namespace {

constexpr size_t kShortestHeaders = 64;
constexpr size_t kFirstProbeBytes = size_t{4} << 10;
constexpr size_t kLastProbeBytes = size_t{16} << 20;  // some seconds of a broadcast joined in mid-stream

// The type of the NAL unit with this header, or -1 where the standard allows no such header.
int nal_unit_type(Codec codec, uint8_t first, uint8_t second) {
  if (first >= 0x80 || (second & 7) == 0) {
    return -1;
  }
  switch (codec) {
    case Codec::kVvc: return first < 56 ? second >> 3 : -1;
    case Codec::kHevc: return first >> 1;
  }
  fail_unknown_codec();
}

int sps_type_of(Codec codec) {
  switch (codec) {
    case Codec::kVvc: return 15;
    case Codec::kHevc: return 33;
  }
  fail_unknown_codec();
}

bool is_byte_stream_of(Codec codec, std::span<const uint8_t> bytes) {
  const int sps_type = sps_type_of(codec);
  const int pps_type = sps_type + 1;
  size_t units = 0;
  size_t invalid = 0;
  bool has_parameter_sets = false;
  int since_sps = 0;  // counts down over the units in which its PPS is expected
  for (size_t at = find_after_two_zeros(bytes, 2, 1); at + 2 < bytes.size();
       at = find_after_two_zeros(bytes, at + 1, 1)) {
    const int type = nal_unit_type(codec, bytes[at + 1], bytes[at + 2]);
    const bool lowest_sublayer = (bytes[at + 2] & 7) == 1;
    ++units;
    invalid += type < 0 ? 1 : 0;
    has_parameter_sets |= type == pps_type && lowest_sublayer && since_sps > 0;
    since_sps = type == sps_type && lowest_sublayer ? 16 : std::max(since_sps - 1, 0);
  }
  return has_parameter_sets && invalid * 16 <= units;
}

// A slow pipe need not fill a whole probe where it begins with its parameter sets.
std::optional<Codec> recognise_early(LocalInput& input) {
  std::optional<Codec> codec;
  for (size_t wanted = kShortestHeaders; !codec && wanted < kFirstProbeBytes; wanted *= 2) {
    const std::span<const uint8_t> head = input.peek(wanted);
    if (!begins_with_start_code(head)) break;
    codec = recognise_byte_stream(head);
  }
  return codec;
}

const AVInputFormat* probe_container(std::span<const uint8_t> bytes, int& score) {
  // libavformat would want a name or a media type as well.
  if (std::string_view(reinterpret_cast<const char*>(bytes.data()), bytes.size()).starts_with("#EXTM3U")) {
    score = AVPROBE_SCORE_MAX;
    return av_find_input_format("hls");
  }
  std::vector<uint8_t> padded(bytes.begin(), bytes.end());
  padded.resize(bytes.size() + AVPROBE_PADDING_SIZE);
  const AVProbeData data{"", padded.data(), static_cast<int>(bytes.size()), nullptr};
  return av_probe_input_format3(&data, 1, &score);
}

}  // namespace

bool is_playlist(const AVInputFormat& format) {
  const std::string_view name = format.name;
  return name == "hls" || name == "dash" || name == "concat" || name == "sdp" || name == "imf";
}

std::optional<Codec> recognise_byte_stream(std::span<const uint8_t> bytes) {
  for (const Codec codec : {Codec::kHevc, Codec::kVvc}) {
    if (bytes.size() > 2 && is_byte_stream_of(codec, bytes)) {
      return codec;
    }
  }
  return std::nullopt;
}

std::variant<Codec, const AVInputFormat*> detect_format(LocalInput& input) {
  if (const std::optional<Codec> codec = input.seekable() ? std::nullopt : recognise_early(input)) {
    return *codec;
  }
  for (size_t wanted = kFirstProbeBytes;; wanted *= 2) {
    const std::span<const uint8_t> head = input.peek(wanted);
    if (head.empty()) {
      throw Error(ErrorKind::kUnreadable, "the file is empty");
    }
    int score = 0;
    const AVInputFormat* format = probe_container(head, score);
    const bool last_try = head.size() < wanted || wanted >= kLastProbeBytes;
    // Bare streams score at most 51. A transport stream holds start codes too, and scores low while it is short.
    const bool transport_stream = format != nullptr && std::string_view(format->name) == "mpegts" && head[0] == 0x47;
    if (format != nullptr && (score > AVPROBE_SCORE_EXTENSION + 1 || transport_stream)) {
      return format;
    }
    if (const std::optional<Codec> codec = recognise_byte_stream(head)) {
      return *codec;
    }
    if (last_try && format != nullptr && score > AVPROBE_SCORE_RETRY) {
      return format;
    }
    if (last_try) {
      throw Error(ErrorKind::kUnreadable, "not a video file: it holds no known container and no bare stream of video");
    }
  }
}

}  // namespace warpdec
