// The functions of warpdec/audio.h.
#include <algorithm>
#include <numeric>

#include "api/boundary.h"
#include "media/audio/audio_track.h"
#include "media/source/caller_source.h"
#include "media/source/remote_file.h"

using namespace warpdec;
using namespace warpdec::api;

struct warpdec_audio {
  AudioTrack track;
  int sample_rate;  // of what it gives
};

namespace {

constexpr int kLowestRate = 1000, kHighestRate = 768000, kMostChannels = 64;
constexpr int64_t kLongestRead = 60;  // seconds

bool can_resample(int rate) { return rate >= kLowestRate && rate <= kHighestRate; }

ByteSource open_path(const std::string& path) {
  if (is_pipe(path)) throw Error(ErrorKind::kUnreadable, "audio cannot be read from a pipe");
  if (!is_http(path)) return open_file(path.starts_with("file://") ? path.substr(7) : path, nullptr);
  std::optional<ByteSource> remote = open_remote_file(path, {});
  if (!remote) throw Error(ErrorKind::kUnreadable, "its server gives no ranges, which audio needs; download it first");
  return std::move(*remote);
}

// The filter starts anew for each read, early enough to have settled, at a moment at which both rates have a sample. So
// a sample is the same in whatever range it is read.
int64_t read_resampled(AudioTrack& track, int to_rate, int64_t first, const SampleBlock& block) {
  const int64_t count = block.count;
  const int from_rate = track.info().sample_rate, common = std::gcd(from_rate, to_rate);
  const int64_t from_period = from_rate / common, to_period = to_rate / common;
  const int64_t margin = 64 * int64_t{1 + from_rate / to_rate};  // more than the filter's length
  const int64_t periods = std::max<int64_t>(av_rescale(first, from_period, to_period) - margin, 0) / from_period;
  const int64_t begin = periods * from_period, skipped = first - periods * to_period;
  const int64_t length = av_rescale(first + count, from_period, to_period) + margin - begin;

  std::vector<float> original(block.channels * length), resampled(block.channels * (skipped + count));
  const SampleBlock from{original.data(), block.channels, length},
      to{resampled.data(), block.channels, skipped + count};
  const int64_t filled = track.read(begin, from, 2 * (from_period + margin));
  const int64_t made = std::max<int64_t>(resample(from, filled, from_rate, to, to_rate) - skipped, 0);
  for (int i = 0; i < block.channels; ++i) std::copy_n(to.channel(i) + skipped, made, block.channel(i));
  return made;
}

}  // namespace

warpdec_status warpdec_audio_open(const char* path, const warpdec_source* source, const warpdec_audio_options* options,
                                  warpdec_audio** audio, warpdec_error* error) {
  return guarded(error, [&] {
    required(audio, "audio") = nullptr;
    const warpdec_audio_options wanted = read_sized(options);
    check_argument((path == nullptr) != (source == nullptr), "give either `path` or `source`");
    check_argument(wanted.stream_index_plus1 >= 0, "`stream_index_plus1` is negative");
    check_argument(wanted.sample_rate == 0 || can_resample(wanted.sample_rate), "the rate must be from 1000 to 768000");
    check_argument(wanted.channels >= 0 && wanted.channels <= kMostChannels, "there can be 1 to 64 channels");
    AudioTrack track(path != nullptr ? open_path(path) : to_byte_source(read_sized(source)),
                     wanted.stream_index_plus1 - 1, wanted.channels);
    const int own_rate = track.info().sample_rate, rate = wanted.sample_rate != 0 ? wanted.sample_rate : own_rate;
    if (rate != own_rate && !can_resample(own_rate)) {
      throw Error(ErrorKind::kUnsupported, "audio at " + std::to_string(own_rate) + " Hz cannot be resampled");
    }
    *audio = new warpdec_audio{std::move(track), rate};
    return WARPDEC_OK;
  });
}

warpdec_status warpdec_audio_get_info(const warpdec_audio* audio, warpdec_audio_info* info, warpdec_error* error) {
  return guarded(error, [&] { return write_sized(required(audio, "audio").track.info(), info); });
}

warpdec_status warpdec_audio_read(warpdec_audio* audio, int64_t first, int64_t count, float* samples,
                                  warpdec_audio_result* result, warpdec_error* error) {
  return guarded(error, [&] {
    AudioTrack& track = required(audio, "audio").track;
    check_argument(first >= 0 && first <= int64_t{1} << 48, "`first` is negative or too large");
    check_argument(count >= 0 && count <= kLongestRead * audio->sample_rate && count <= 1 << 28,
                   "`count` is negative, or more than a minute");
    const SampleBlock block{&required(samples, "samples"), track.channels(), count};
    const int64_t given = audio->sample_rate == track.info().sample_rate
                              ? track.read(first, block, 0)
                              : read_resampled(track, audio->sample_rate, first, block);
    return write_sized(warpdec_audio_result{0, given, track.fault().c_str()}, result);
  });
}

void warpdec_audio_close(warpdec_audio* audio) { delete audio; }
