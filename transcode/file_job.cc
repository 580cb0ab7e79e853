#include "transcode/file_job.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <deque>

#include "client/input.h"
#include "client/names.h"
#include "client/output_file.h"
#include "transcode/rendition.h"
#include "transcode/stamp.h"

namespace warpdec::transcode {
namespace {

constexpr std::array kVideoExtensions = {".264",  ".265",  ".266",  ".3gp",  ".avi", ".bit", ".flv",  ".h264",
                                         ".h265", ".h266", ".hevc", ".m2ts", ".m4v", ".mkv", ".mov",  ".mp4",
                                         ".mpeg", ".mpg",  ".mts",  ".mxf",  ".ts",  ".vvc", ".webm", ".wmv"};

bool is_named_as_video(const std::string& path) {
  return std::count(kVideoExtensions.begin(), kVideoExtensions.end(), extension_of(path)) != 0;
}

// The decoder's pictures and packets, and each encoder's references and look-ahead.
uint64_t estimated_bytes(const warpdec_format& format, const std::vector<const Destination*>& destinations) {
  constexpr uint64_t kFixedBytes = 8 << 20;
  constexpr uint64_t kDecoderPictures = 32;
  constexpr uint64_t kEncoderPictures = 16;
  const uint64_t half_bytes_a_pixel = std::array{2, 3, 4, 6}[format.chroma] * format.sample_bytes;
  const auto pixels = [&](const OutputSize& size) {
    const uint64_t width = size.width != 0 ? size.width : format.width;
    const uint64_t height = size.height != 0 ? size.height : format.height;
    return width * height;
  };
  uint64_t total = kDecoderPictures * pixels({});
  for (const Destination* destination : destinations) {
    total += kEncoderPictures * pixels(destination->size());
  }
  return kFixedBytes + total * half_bytes_a_pixel / 2;
}

class FileJob {
 public:
  FileJob(const PlannedFile& file, const Recipe& recipe, Machine& machine, ReportRow& row)
      : file_(file), recipe_(recipe), machine_(machine), row_(row) {}

  void run(const std::string& folder, const std::function<void(double)>& on_frame) {
    const std::string state = input_state(file_.input);
    std::deque<Destination> destinations;
    std::vector<const Destination*> wanted;
    for (const OutputSize& size : recipe_.sizes) {
      const Destination& destination = destinations.emplace_back(folder, file_, state, recipe_, size);
      if (const std::optional<Outcome> outcome = destination.finished()) {
        row_.outcome = *outcome;
      } else {
        wanted.push_back(&destination);
      }
    }
    row_.status = wanted.empty() ? FileStatus::kSkipped : FileStatus::kDone;
    if (!wanted.empty()) {
      const Survey survey(machine_.headers(), file_.input, recipe_, notes_);
      is_video_ = true;
      const Machine::Lease lease(machine_, estimated_bytes(survey.info.format, wanted));
      start_ = Clock::now();
      transcode(survey, lease.device(), wanted, on_frame);
    }
    for (const Destination& destination : destinations) {
      row_.outputs.push_back(destination.path());
    }
  }

  [[nodiscard]] bool is_video() const { return is_video_; }
  // Without the wait for memory.
  [[nodiscard]] double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;

  void transcode(const Survey& survey, const Device& device, const std::vector<const Destination*>& destinations,
                 const std::function<void(double)>& on_frame) {
    Input video(device.context, recipe_.decoding, file_.input);
    row_.backend = kBackendNames[video.reader().statistics().backend];
    row_.device = device.index;
    Frame frame = video.reader().next();
    if (!frame) {
      throw Exception(WARPDEC_ERROR_DAMAGED, "it has no frame to show");
    }
    SideStreams others(file_.input, survey, recipe_, notes_);
    std::deque<Rendition> renditions;
    for (const Destination* destination : destinations) {
      renditions.emplace_back(*destination, recipe_,
                              VideoEncoder(recipe_, destination->size(), survey, frame, device, notes_), others);
    }
    const SideStreams::Sink to_all = [&](int stream, const AVPacket& packet) {
      for (Rendition& rendition : renditions) {
        rendition.write_packet(stream, packet);
      }
    };

    const warpdec_format first_format = frame->format;
    const double expected_frames = survey.info.seconds * av_q2d(survey.frame_rate);
    for (uint64_t count = 1; frame; frame = video.reader().next(), ++count) {
      note_changes(first_format, frame);
      const int64_t time = others.advance_to_frame(*frame.get(), to_all);
      for (Rendition& rendition : renditions) {
        rendition.write_frame(frame, time, frame->time_span);
      }
      on_frame(expected_frames > 0 ? static_cast<double>(count) / expected_frames : 0);
    }
    others.finish(to_all);

    const warpdec_statistics counts = video.reader().statistics();
    row_.outcome = {counts.frames, counts.damaged_frames, video.damage(), notes_.lines};
    for (Rendition& rendition : renditions) {
      rendition.commit(row_.outcome);
    }
  }

  void note_changes(const warpdec_format& first, const Frame& frame) {
    const warpdec_format& format = frame->format;
    if (format.width != first.width || format.height != first.height || format.chroma != first.chroma ||
        format.luma_depth != first.luma_depth) {
      notes_.add("the size or format changes; all frames take that of the first");
    }
    if ((frame->flags & WARPDEC_FRAME_FIELD) != 0) {
      notes_.add("fields are encoded as separate pictures");
    }
  }

  const PlannedFile& file_;
  const Recipe& recipe_;
  Machine& machine_;
  ReportRow& row_;
  Notes notes_;
  bool is_video_ = false;
  Clock::time_point start_ = Clock::now();
};

}  // namespace

ReportRow transcode_file(const PlannedFile& file, const std::string& folder, const Recipe& recipe, Machine& machine,
                         const std::function<void(double)>& on_frame) {
  ReportRow row;
  row.input = file.input;
  FileJob job(file, recipe, machine, row);
  try {
    job.run(folder, on_frame);
    row.error = row.outcome.damage;
    row.exit_code = row.error.empty() ? kClean : kDamaged;
  } catch (const std::exception& error) {
    // A folder holds pictures and notes as well.
    const bool ignored = file.found && !job.is_video() && !is_named_as_video(file.input);
    row.status = ignored ? FileStatus::kIgnored : FileStatus::kFailed;
    row.exit_code = ignored ? kClean : exit_code_of(error);
    row.error = cause_of(error);
    row.outcome = {};
  }
  row.seconds = job.seconds();
  return row;
}

}  // namespace warpdec::transcode
