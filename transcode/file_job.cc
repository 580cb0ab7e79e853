#include "transcode/file_job.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <deque>
#include <filesystem>

#include "client/names.h"
#include "client/stop_signal.h"
#include "transcode/assembly.h"
#include "transcode/output/stamp.h"
#include "transcode/pieces/piece_file.h"
#include "transcode/pieces/piece_plan.h"
#include "transcode/pieces/piece_store.h"
#include "transcode/tracks/feed_audio.h"
#include "transcode/tracks/side_streams.h"

namespace warpdec::transcode {
namespace {

constexpr std::array kVideoExtensions = {".264",  ".265",  ".266",  ".3gp",  ".avi", ".bit", ".flv",  ".h264",
                                         ".h265", ".h266", ".hevc", ".m2ts", ".m4v", ".mkv", ".mov",  ".mp4",
                                         ".mpeg", ".mpg",  ".mts",  ".mxf",  ".ts",  ".vvc", ".webm", ".wmv"};

bool is_named_as_video(const std::string& path) {
  return std::count(kVideoExtensions.begin(), kVideoExtensions.end(), extension_of(path)) != 0;
}

// These are read as videos of one frame.
bool is_photo(const std::string& path, const warpdec_stream_info& info) {
  const std::string extension = extension_of(path);
  const std::string_view container = info.container;
  return container == "heif" || container.ends_with("_pipe") || extension == ".heic" || extension == ".heif" ||
         extension == ".avif";
}

// The decoder's pictures and packets, and each encoder's references and look-ahead.
uint64_t estimated_bytes(const warpdec_format& format, const std::vector<const OutputSize*>& sizes) {
  constexpr uint64_t kFixedBytes = 8 << 20;
  constexpr double kDecoderPictures = 32, kEncoderPictures = 16;
  double pixels = kDecoderPictures * format.width * format.height;
  for (const OutputSize* size : sizes) {
    const auto [width, height] = size->picture.of(std::max(format.width, 1), std::max(format.height, 1));
    pixels += kEncoderPictures * width * height;
  }
  return kFixedBytes +
         static_cast<uint64_t>(pixels * std::array{1.0, 1.5, 2.0, 3.0}[format.chroma] * format.sample_bytes);
}

std::vector<uint8_t> index_of(Reader& reader) {
  const uint8_t* data = nullptr;
  size_t bytes = 0;
  detail::call(warpdec_reader_get_index, reader.get(), &data, &bytes);
  return {data, data + bytes};
}

// No run on a feed is up to date.
std::string state_of(const PlannedFile& file, const Recipe& recipe) {
  return recipe.has_feed ? std::to_string(std::chrono::system_clock::now().time_since_epoch().count())
                         : input_state(file.input);
}

class FileJob {
 public:
  FileJob(const PlannedFile& file, const Workshop& workshop)
      : file_(file), workshop_(workshop), recipe_(workshop.recipe), order_{recipe_,
                                                                           file.input,
                                                                           {},
                                                                           workshop.machine.encoders(),
                                                                           {workshop.monitor},
                                                                           [this] { count_frame(); }} {}
  FileJob(const FileJob&) = delete;
  FileJob& operator=(const FileJob&) = delete;

  void run(ReportRow& row) {
    const bool has_work = find_work(row.outcome);
    row.status = has_work ? FileStatus::kDone : FileStatus::kSkipped;
    if (has_work) recipe_.has_feed ? transcode_feed(row) : transcode_whole(row);
    for (const Destination& destination : destinations_) row.outputs.push_back(destination.path());
  }

  size_t share_pieces() {
    if (Outcome ignored; !find_work(ignored)) return 1;
    const Machine::Lease lease(workshop_.machine, measure());
    VideoPass pass(order_, lease.device());
    const size_t pieces = plan_pieces(pass, recipe_).size();
    if (pieces > 1) PieceStore(wanted_).write_index(index_of(pass.reader()));
    return pieces;
  }

  void encode_piece(size_t piece) {
    if (Outcome ignored; !find_work(ignored)) return;
    const PieceStore store(wanted_);
    if (std::filesystem::exists(store.path_of(piece))) return;
    const Machine::Lease lease(workshop_.machine, measure());
    order_.index = store.read_index();
    VideoPass pass(order_, lease.device());
    OutputFile file(store.path_of(piece));
    record_piece(pass, plan_pieces(pass, recipe_).at(piece), file);
    file.sync();
    file.commit();
  }

  [[nodiscard]] bool is_video() const { return is_video_; }
  // Without the wait for memory.
  [[nodiscard]] double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;

  // Returns whether any output is not up to date. `earlier` gets the outcome of one that is.
  bool find_work(Outcome& earlier) {
    const std::string state = state_of(file_, recipe_);
    const std::span sizes(recipe_.sizes);
    const size_t together = recipe_.is_segmented() ? sizes.size() : 1;
    for (size_t first = 0; first < sizes.size(); first += together) {
      const Destination& destination =
          destinations_.emplace_back(file_, state, recipe_, sizes.subspan(first, together));
      if (const std::optional<Outcome> outcome = destination.finished()) {
        earlier = *outcome;
        continue;
      }
      check_spares_input(destination.path(), file_.input);
      wanted_.push_back(&destination);
      for (const OutputSize& size : destination.sizes()) order_.sizes.push_back(&size);
    }
    return !wanted_.empty();
  }

  [[nodiscard]] Input open_headers() const {
    ReadOptions options = recipe_.decoding;
    options.input = file_.input;
    options.weave = options.deinterlace = false;
    return {workshop_.machine.headers(), options, WARPDEC_DECODE_HEADERS_ONLY};
  }

  // Returns the memory that a pass needs.
  uint64_t measure() {
    const warpdec_stream_info info = open_headers().reader().info();
    if (file_.found && is_photo(file_.input, info)) throw Exception(WARPDEC_ERROR_UNREADABLE, "it is a still picture");
    is_video_ = true;
    return estimated_bytes(info.format, order_.sizes);
  }

  void count_frame() {
    const auto frames = static_cast<double>(++frames_);
    if (workshop_.on_frame) workshop_.on_frame(expected_frames_ > 0 ? frames / expected_frames_ : 0);
  }

  void describe(VideoPass& pass, const Device& device, ReportRow& row) {
    row.backend = kBackendNames[pass.reader().statistics().backend];
    row.device = device.index;
    row.decoder = pass.survey().info.decoder;
    for (const VideoEncoder& encoder : pass.encoders()) row.encoders.emplace_back(encoder.codec().name);
    const double stated_frames = pass.survey().info.seconds * av_q2d(pass.survey().frame_rate);
    expected_frames_ =
        std::min(stated_frames - static_cast<double>(pass.range().first), static_cast<double>(pass.range().count));
  }

  void transcode_feed(ReportRow& row) {
    const Machine::Lease lease(workshop_.machine, 0);
    AudioTap tap(FeedAudio::most_tracks(recipe_));
    order_.followers.listener = &tap;
    VideoPass pass(order_, lease.device());
    describe(pass, lease.device(), row);
    const StopSignal stop_signal(pass.reader().get());
    FeedAudio audio(tap, pass.survey(), recipe_, notes_);
    Assembly assembly(wanted_, recipe_, pass, audio, notes_);
    row.outcome = assembly.commit(pass.encode(pass.range(), assembly));
    try {
      if (pass.early_end()) std::rethrow_exception(pass.early_end());
    } catch (const Exception& error) {
      row.exit_code = exit_code_of(error);
      row.error = cause_of(error);
    }
  }

  void transcode_whole(ReportRow& row) {
    const uint64_t bytes = measure();
    const Machine::Lease lease(workshop_.machine, bytes);
    start_ = Clock::now();
    const PieceStore store(wanted_);
    VideoPass pass(order_, lease.device());
    describe(pass, lease.device(), row);
    const std::vector<FrameRange> pieces = plan_pieces(pass, recipe_);
    SideStreams others(file_.input, pass.survey(), find_cut(pass), recipe_, notes_);
    Assembly assembly(wanted_, recipe_, pass, others, notes_);
    row.outcome = assembly.commit(encode_pieces(pass, pieces, store, bytes, assembly));
    store.remove(pieces.size());
  }

  // A piece that another has encoded is read back, unless its encoder was not the same as ours.
  VideoTally encode_pieces(VideoPass& pass, const std::vector<FrameRange>& pieces, const PieceStore& store,
                           uint64_t bytes, VideoSink& sink) {
    std::vector<std::unique_ptr<OutputFile>> drafts(pieces.size());
    std::optional<PieceBoard::Offer> offer;
    if (workshop_.board != nullptr && pieces.size() > 1) {
      order_.index = index_of(pass.reader());
      offer.emplace(*workshop_.board, pieces.size(), bytes, [&](size_t piece, const Device& device) {
        if (std::filesystem::exists(store.path_of(piece))) return;
        auto draft = std::make_unique<OutputFile>(store.path_of(piece));
        VideoPass helper(order_, device);
        record_piece(helper, pieces[piece], *draft);
        drafts[piece] = std::move(draft);
      });
    }
    VideoTally tally;
    for (size_t piece = 0; piece < pieces.size(); ++piece) {
      if (offer) offer->reach(piece);
      const std::unique_ptr<OutputFile> draft = std::move(drafts[piece]);
      const std::optional<VideoTally> recorded = replay_piece(draft ? draft->draft_path() : store.path_of(piece),
                                                              label_of(pieces[piece], pass.headers()), sink);
      tally.add(recorded ? *recorded : pass.encode(pieces[piece], sink));
    }
    return tally;
  }

  static void record_piece(VideoPass& pass, const FrameRange& piece, OutputFile& file) {
    PieceWriter writer(file, label_of(piece, pass.headers()));
    writer.finish(pass.encode(piece, writer));
  }

  [[nodiscard]] Cut find_cut(VideoPass& pass) const {
    const Survey& survey = pass.survey();
    const FrameRange& range = pass.range();
    Cut cut;
    if (range.count != UINT64_MAX) {
      const warpdec_timeline timeline = pass.reader().timeline();
      if (range.first + range.count < static_cast<uint64_t>(timeline.frames)) {
        cut.seconds =
            to_seconds(timeline.timestamps[range.first + range.count] - survey.first_time, timeline.time_base);
      }
    }
    if (range.first == 0 || survey.first_clock_offset == 0) return cut;
    // The audio is read from its start, through the same jumps of the clock.
    Input headers = open_headers();
    for (Frame frame; (frame = headers.reader().next()) && frame->time < survey.first_time;) {
      follow_offset(survey.in_microseconds(frame->clock_offset), cut.earlier_clock_offsets);
    }
    return cut;
  }

  const PlannedFile& file_;
  const Workshop& workshop_;
  const Recipe& recipe_;
  VideoOrder order_;
  std::deque<Destination> destinations_;
  std::vector<const Destination*> wanted_;
  Notes notes_;  // of all but the video
  std::atomic<uint64_t> frames_ = 0;
  double expected_frames_ = 0;
  bool is_video_ = false;
  Clock::time_point start_ = Clock::now();
};

}  // namespace

ReportRow transcode_file(const PlannedFile& file, const Workshop& workshop) {
  ReportRow row;
  row.input = file.input;
  FileJob job(file, workshop);
  try {
    job.run(row);
    if (row.exit_code == kClean && !row.outcome.damage.empty()) {
      row.error = row.outcome.damage;
      row.exit_code = kDamaged;
    }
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

size_t share_pieces(const PlannedFile& file, const Workshop& workshop) {
  try {
    return FileJob(file, workshop).share_pieces();
  } catch (const std::exception&) {
    return 1;
  }
}

void encode_piece(const PlannedFile& file, size_t piece, const Workshop& workshop) {
  try {
    FileJob(file, workshop).encode_piece(piece);
  } catch (const std::exception&) {
  }
}

}  // namespace warpdec::transcode
