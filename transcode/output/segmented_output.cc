#include <algorithm>
#include <deque>
#include <filesystem>

#include "transcode/output/output.h"
#include "transcode/output/playlists.h"
#include "transcode/output/stamp.h"

namespace warpdec::transcode {
namespace {

// A live master playlist waits so many segments of video for the other tracks to have one.
constexpr uint64_t kMostSegmentsUnpublished = 2;

class SegmentedOutput final : public Output {
 public:
  SegmentedOutput(const Destination& destination, const Recipe& recipe, const Contents& contents)
      : destination_(destination), recipe_(recipe), folder_(destination.segments_path()), is_live_(contents.is_live) {
    int videos = 0, sounds = 0;
    for (const OutputStream* stream : contents.streams) {
      const bool is_video = stream->parameters->codec_type == AVMEDIA_TYPE_VIDEO;
      const std::string name = is_video ? "video" + std::to_string(videos++) : "audio" + std::to_string(sounds++);
      segmenters_.emplace_back(*recipe.container, SegmentedTrack{stream, name}, folder_, contents.key_seconds,
                               !is_live_);
    }
    make_folders(folder_);
  }

  ~SegmentedOutput() override {
    std::error_code ignored;
    if (!is_published_ && !destination_.finished()) std::filesystem::remove_all(folder_, ignored);
  }
  SegmentedOutput(const SegmentedOutput&) = delete;
  SegmentedOutput& operator=(const SegmentedOutput&) = delete;

  void write(size_t stream, const AVPacket& packet) override {
    Segmenter& segmenter = segmenters_[stream];
    if (!segmenter.write(packet) || !is_live_) return;
    if (recipe_.asked.window_seconds != 0) segmenter.keep_latest(recipe_.asked.window_seconds);
    save_playlist(segmenter.track(), false);
    const size_t started = started_tracks().size();
    const bool has_waited =
        segmenter.track().is_video() && segmenter.track().segments.back().number >= kMostSegmentsUnpublished;
    if (started > published_tracks_ && (started == segmenters_.size() || has_waited)) publish({});
  }

  void commit(const Outcome& outcome) override {
    for (Segmenter& segmenter : segmenters_) segmenter.finish();
    for (const SegmentedTrack* track : started_tracks()) {
      if (recipe_.packaging == Packaging::kHls) save_playlist(*track, true);
    }
    publish(outcome);
  }

 private:
  [[nodiscard]] std::vector<const SegmentedTrack*> started_tracks() const {
    std::vector<const SegmentedTrack*> tracks;
    for (const Segmenter& segmenter : segmenters_) {
      if (!segmenter.track().segments.empty()) tracks.push_back(&segmenter.track());
    }
    return tracks;
  }

  void save_playlist(const SegmentedTrack& track, bool has_ended) const {
    OutputFile file(folder_ + "/" + track.name + ".m3u8");
    file.write(hls_media_playlist(track, is_live_, has_ended));
    if (has_ended) file.sync();
    file.commit();
  }

  void publish(const Outcome& outcome) {
    const std::vector<const SegmentedTrack*> tracks = started_tracks();
    const Stamp stamp = destination_.stamp(outcome);
    OutputFile file(destination_.path());
    file.write(recipe_.packaging == Packaging::kHls
                   ? hls_master_playlist(tracks, destination_.segments_name(), is_live_) + stamp_for_playlist(stamp)
                   : dash_manifest(tracks, destination_.segments_name()) + stamp_for_xml(stamp));
    destination_.commit(file);
    is_published_ = true;
    published_tracks_ = tracks.size();
    destination_.remove_earlier_segments();
  }

  const Destination& destination_;
  const Recipe& recipe_;
  std::string folder_;
  bool is_live_, is_published_ = false;
  size_t published_tracks_ = 0;
  std::deque<Segmenter> segmenters_;
};

}  // namespace

std::unique_ptr<Output> make_segmented_output(const Destination& destination, const Recipe& recipe,
                                              const Contents& contents) {
  return std::make_unique<SegmentedOutput>(destination, recipe, contents);
}

}  // namespace warpdec::transcode
