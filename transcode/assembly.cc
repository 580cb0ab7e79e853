#include "transcode/assembly.h"

#include <algorithm>

#include "transcode/output/muxer.h"

namespace warpdec::transcode {
namespace {

std::unique_ptr<Output> make_output(const Destination& destination, const Recipe& recipe, const Contents& contents,
                                    Notes& notes) {
  if (recipe.is_streamed() && (has_content_tags(contents.tags) || !contents.chapters.empty())) {
    notes.add("tags and chapters are left out, as a stream has no place for them");
  }
  if (recipe.packaging == Packaging::kAddress) return make_network_output(recipe, contents, notes);
  return (recipe.is_segmented() ? make_segmented_output : make_file_output)(destination, recipe, contents);
}

}  // namespace

Assembly::Assembly(std::span<const Destination* const> destinations, const Recipe& recipe, const VideoPass& pass,
                   SideSource& side, Notes& notes)
    : side_(side), notes_(notes), to_all_([this](size_t track, const AVPacket& packet) {
        for (const Target& target : targets_) target.output->write(target.first_track + track, packet);
      }) {
  const SideContents& others = side.contents();
  for (const VideoEncoder& encoder : pass.encoders()) {
    OutputStream& video = videos_.emplace_back(Video{encoder.describe()}).description;
    video.disposition = others.video != nullptr ? others.video->disposition : 0;
    video.tags = others.video != nullptr ? others.video->metadata : nullptr;
  }
  std::span<Video> rest = videos_;
  for (const Destination* destination : destinations) {
    const std::span<Video> own = rest.first(destination->sizes().size());
    rest = rest.subspan(own.size());
    Contents contents{{}, others.tags, others.chapters, pass.pacer().interval_seconds(), pass.survey().is_live};
    for (const Video& video : own) contents.streams.push_back(&video.description);
    for (const OutputStream& track : others.tracks) contents.streams.push_back(&track);
    targets_.push_back({make_output(*destination, recipe, contents, notes), own.size()});
    for (size_t stream = 0; stream < own.size(); ++stream) {
      own[stream].output = targets_.back().output.get();
      own[stream].stream = stream;
    }
  }
}

void Assembly::write(size_t size_number, AVPacket& packet) {
  Video& video = videos_.at(size_number);
  const int64_t lead = av_rescale_q(side_.contents().lead, AV_TIME_BASE_Q, packet.time_base);
  packet.dts = av_sat_add64(packet.dts != AV_NOPTS_VALUE ? packet.dts : packet.pts, lead);
  packet.pts = av_sat_add64(packet.pts, lead);
  // At a variable rate, an encoder may begin a piece earlier than the piece before it ended.
  packet.dts = video.last_decoding_time = std::max(packet.dts, av_sat_add64(video.last_decoding_time, 1));
  video.output->write(video.stream, packet);
}

Outcome Assembly::commit(const VideoTally& tally) {
  side_.finish(to_all_);
  Notes notes = tally.notes;
  notes.add(notes_);
  const bool is_damaged = tally.damaged_frames != 0 || !tally.first_fault.empty();
  Outcome outcome{tally.frames, tally.damaged_frames,
                  is_damaged ? describe_damage(tally.first_fault, tally.frames, tally.damaged_frames) : "",
                  notes.lines};
  for (const Target& target : targets_) target.output->commit(outcome);
  return outcome;
}

}  // namespace warpdec::transcode
