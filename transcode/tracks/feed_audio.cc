#include "transcode/tracks/feed_audio.h"

#include <string>

namespace warpdec::transcode {
namespace {

constexpr std::chrono::milliseconds kWaitForFirstSound{1000};
constexpr size_t kMostTracks = 16;

}  // namespace

size_t FeedAudio::most_tracks(const Recipe& recipe) {
  if (recipe.asked.no_audio) return 0;
  return recipe.extension == "flv" ? 1 : kMostTracks;
}

FeedAudio::FeedAudio(AudioTap& tap, const Survey& survey, const Recipe& recipe, Notes& notes)
    : tap_(tap), notes_(notes), description_(tap.settle()) {
  contents_.tags = description_.tags.get();
  const auto deadline = std::chrono::steady_clock::now() + kWaitForFirstSound;
  const size_t count = description_.track_tags.size();
  for (size_t track = 0; track < count; ++track) {
    const std::string name = count == 1 ? "the audio" : "audio track " + std::to_string(track + 1);
    const AVCodecContext& encoder =
        tracks_.emplace_back(FeedTrack::Source{tap, track, name, deadline}, survey, recipe, notes).context();
    contents_.tracks.push_back({parameters_of(encoder), encoder.time_base, encoder.bit_rate,
                                track == 0 ? AV_DISPOSITION_DEFAULT : 0, description_.track_tags[track].get()});
  }
}

void FeedAudio::advance(const FrameMark& mark, const Sink& sink) {
  for (size_t track = 0; track < tracks_.size(); ++track) {
    tracks_[track].advance(mark, [&](const AVPacket& packet) { sink(track, packet); });
  }
}

void FeedAudio::finish(const Sink& sink) {
  notes_.add(tap_.notes());
  for (size_t track = 0; track < tracks_.size(); ++track) {
    tracks_[track].finish([&](const AVPacket& packet) { sink(track, packet); });
  }
}

}  // namespace warpdec::transcode
