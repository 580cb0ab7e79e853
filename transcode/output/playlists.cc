#include "transcode/output/playlists.h"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <locale>
#include <sstream>
#include <vector>

namespace warpdec::transcode {
namespace {

// Numbers are written the same in any locale.
class Text : public std::ostringstream {
 public:
  explicit Text(int decimals) {
    imbue(std::locale::classic());
    *this << std::fixed << std::setprecision(decimals);
  }
};

// Empty unless it has the form of one: a tag may hold any text.
std::string language_of(const SegmentedTrack& track) {
  const AVDictionaryEntry* tag = av_dict_get(track.stream->tags, "language", nullptr, 0);
  const std::string language = tag != nullptr ? tag->value : "";
  const bool is_plain = language.find_first_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-") ==
                        std::string::npos;
  return is_plain && language != "und" ? language : "";
}

// Of a live stream only the start is known, so it is taken to reach its cap.
int64_t peak_of(const SegmentedTrack& track, bool is_live) {
  const double measured = std::max(track.peak_bit_rate, 8 * track.bytes / track.total_seconds);
  return std::max<int64_t>(std::llround(measured), is_live ? track.stream->most_bit_rate : 1);
}

int64_t mean_of(const SegmentedTrack& track) { return std::llround(8 * track.bytes / track.total_seconds); }

// What a player may get beside any of the videos.
struct AudioGroup {
  std::string entries, codecs;
  int64_t peak = 0, mean = 0;
};

AudioGroup hls_audio(TrackList tracks, const std::string& folder, bool is_live) {
  const auto rank = [](const SegmentedTrack* track) {
    return track->is_video() ? 0 : (track->stream->disposition & AV_DISPOSITION_DEFAULT) != 0 ? 2 : 1;
  };
  const SegmentedTrack* chosen = *std::ranges::max_element(tracks, {}, rank);
  AudioGroup group;
  Text text(0);
  for (const SegmentedTrack* track : tracks) {
    if (track->is_video()) continue;
    const std::string language = language_of(*track);
    text << R"(#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="audio",NAME=")" << track->name << (language.empty() ? "" : " ")
         << language << '"' << (language.empty() ? "" : ",LANGUAGE=\"" + language + '"')
         << ",DEFAULT=" << (track == chosen ? "YES" : "NO") << ",AUTOSELECT=YES,CHANNELS=\""
         << track->stream->parameters->ch_layout.nb_channels << "\",URI=\"" << folder << '/' << track->name
         << ".m3u8\"\n";
    if ((group.codecs + ",").find("," + track->codec + ",") == std::string::npos) group.codecs += "," + track->codec;
    group.peak = std::max(group.peak, peak_of(*track, is_live));
    group.mean = std::max(group.mean, mean_of(*track));
  }
  group.entries = text.str();
  return group;
}

void add_representation(const SegmentedTrack& track, Text& text) {
  const AVCodecParameters& parameters = *track.stream->parameters;
  const AVRational unit = track.stream->time_base;
  text << R"(      <Representation id=")" << track.name << R"(" codecs=")" << track.codec << R"(" bandwidth=")"
       << peak_of(track, false);
  if (track.is_video()) {
    text << R"(" width=")" << parameters.width << R"(" height=")" << parameters.height << R"(" sar=")"
         << parameters.sample_aspect_ratio.num << ':' << parameters.sample_aspect_ratio.den << R"(" frameRate=")"
         << parameters.framerate.num << '/' << parameters.framerate.den << "\">\n";
  } else {
    text << R"(" audioSamplingRate=")" << parameters.sample_rate << "\">\n"
         << R"(        <AudioChannelConfiguration schemeIdUri="urn:mpeg:dash:23003:3:audio_channel_configuration:2011")"
         << R"( value=")" << parameters.ch_layout.nb_channels << "\"/>\n";
  }
  text << R"(        <SegmentTemplate timescale=")" << unit.den << R"(" initialization=")" << track.header_file()
       << R"(" media=")" << track.name << "-$Number$.m4s\" startNumber=\"0\">\n          <SegmentTimeline>\n";
  for (auto run = track.segments.begin(); run != track.segments.end();) {
    const auto next =
        std::find_if(run, track.segments.end(), [&](const Segment& other) { return other.duration != run->duration; });
    text << R"(            <S t=")" << run->start * unit.num << R"(" d=")" << run->duration * unit.num << R"(" r=")"
         << next - run - 1 << "\"/>\n";
    run = next;
  }
  text << "          </SegmentTimeline>\n        </SegmentTemplate>\n      </Representation>\n";
}

// A player switches among the videos of one codec. Each audio track stands alone.
bool are_alternatives(const SegmentedTrack& one, const SegmentedTrack& other) {
  return &one == &other || (one.is_video() && one.stream->parameters->codec_id == other.stream->parameters->codec_id);
}

}  // namespace

std::string hls_media_playlist(const SegmentedTrack& track, bool is_live, bool has_ended) {
  Text text(6);
  text << "#EXTM3U\n#EXT-X-VERSION:6\n#EXT-X-TARGETDURATION:" << std::max(std::lround(track.longest_seconds), 2L)
       << "\n#EXT-X-MEDIA-SEQUENCE:" << track.segments[0].number << (is_live ? "" : "\n#EXT-X-PLAYLIST-TYPE:VOD")
       << "\n#EXT-X-INDEPENDENT-SEGMENTS\n#EXT-X-MAP:URI=\"" << track.header_file() << "\"\n";
  for (const Segment& segment : track.segments) {
    text << "#EXTINF:" << track.seconds(segment.duration) << ",\n" << track.file_of(segment.number) << '\n';
  }
  return text.str() + (has_ended ? "#EXT-X-ENDLIST\n" : "");
}

std::string hls_master_playlist(TrackList tracks, const std::string& folder, bool is_live) {
  const AudioGroup audio = hls_audio(tracks, folder, is_live);
  Text text(3);
  text << "#EXTM3U\n#EXT-X-VERSION:6\n#EXT-X-INDEPENDENT-SEGMENTS\n" << audio.entries;
  for (const SegmentedTrack* track : tracks) {
    if (!track->is_video()) continue;
    const AVCodecParameters& video = *track->stream->parameters;
    text << "#EXT-X-STREAM-INF:BANDWIDTH=" << peak_of(*track, is_live) + audio.peak;
    if (!is_live) text << ",AVERAGE-BANDWIDTH=" << mean_of(*track) + audio.mean;
    if (!track->codec.empty()) text << ",CODECS=\"" << track->codec << audio.codecs << '"';
    text << ",RESOLUTION=" << video.width << 'x' << video.height << ",FRAME-RATE=" << av_q2d(video.framerate);
    if (video.color_trc == AVCOL_TRC_SMPTE2084) text << ",VIDEO-RANGE=PQ";
    if (video.color_trc == AVCOL_TRC_ARIB_STD_B67) text << ",VIDEO-RANGE=HLG";
    text << (audio.entries.empty() ? "" : ",AUDIO=\"audio\"") << '\n' << folder << '/' << track->name << ".m3u8\n";
  }
  return text.str();
}

std::string dash_manifest(TrackList tracks, const std::string& folder) {
  double seconds = 0, longest = 0;
  for (const SegmentedTrack* track : tracks) {
    seconds = std::max(seconds, track->seconds(track->segments.back().start + track->segments.back().duration));
    longest = std::max(longest, track->longest_seconds);
  }
  Text text(3);
  text << "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n"
       << R"(<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" profiles="urn:mpeg:dash:profile:isoff-live:2011" type="static")"
       << R"( mediaPresentationDuration="PT)" << seconds << R"(S" minBufferTime="PT)" << longest << "S\">\n"
       << "  <Period id=\"0\" start=\"PT0S\">\n    <BaseURL>" << folder << "/</BaseURL>\n";
  for (const SegmentedTrack* first : tracks) {
    const auto is_alternative = [first](const SegmentedTrack* other) { return are_alternatives(*first, *other); };
    if (*std::ranges::find_if(tracks, is_alternative) != first) continue;
    const char* kind = first->is_video() ? "video" : "audio";
    const std::string language = language_of(*first);
    text << R"(    <AdaptationSet contentType=")" << kind << R"(" mimeType=")" << kind << R"(/mp4")"
         << (language.empty() ? "" : " lang=\"" + language + '"') << " segmentAlignment=\"true\" startWithSAP=\"1\">\n";
    for (const SegmentedTrack* track : tracks) {
      if (is_alternative(track)) add_representation(*track, text);
    }
    text << "    </AdaptationSet>\n";
  }
  return text.str() + "  </Period>\n</MPD>\n";
}

}  // namespace warpdec::transcode
