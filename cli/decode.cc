#include <algorithm>
#include <chrono>
#include <exception>
#include <optional>
#include <vector>

#include "cli/commands.h"
#include "cli/frame_changes.h"
#include "cli/frame_choice.h"
#include "cli/json.h"
#include "cli/progress.h"
#include "cli/sink_threads.h"
#include "client/input.h"
#include "client/libav.h"
#include "client/output_file.h"
#include "client/stop_signal.h"
#include "warpdec/convert.hpp"

namespace warpdec::cli {
namespace {

using Sinks = std::vector<std::unique_ptr<FrameSink>>;

bool is_image(const std::string& format) { return format == "png" || format == "jpeg"; }

// "yuv", "y4m", "png", "jpeg", or empty for no output.
std::string output_format(const Arguments& arguments) {
  if (arguments.output.empty() || !arguments.format.empty()) {
    return arguments.format;
  }
  const std::string extension = extension_of(arguments.output);
  if (extension == ".yuv" || extension == ".y4m" || extension == ".png") {
    return extension.substr(1);
  }
  if (extension == ".jpg" || extension == ".jpeg") {
    return "jpeg";
  }
  if (is_written_in_place(arguments.output)) {
    return "yuv";
  }
  throw Failure(kUsage, arguments.output,
                "unknown output format; end the name in .yuv, .y4m, .png or .jpg, or give --format");
}

void check_outputs(const Arguments& arguments, const std::string& format) {
  if (arguments.tone_map != ToneMapping::kOff && !is_image(format) && format != "y4m") {
    throw Failure(kUsage, "--tone-map", "it needs PNG, JPEG or Y4M output; YUV and MD5s are of the decoded samples");
  }
  if (arguments.alpha && (format == "y4m" || format == "jpeg")) {
    throw Failure(kUsage, "--alpha", "Y4M and JPEG have no place for it; write PNG or YUV");
  }
  check_spares_input(arguments.output, arguments.input);
  check_spares_input(arguments.report, arguments.input);
  check_spares_input(arguments.progress, arguments.input);
  if (!arguments.progress.empty() && is_same_output(arguments.progress, arguments.output)) {
    throw Failure(kUsage, arguments.progress, "the frames and the progress need names of their own");
  }
  if (!arguments.report.empty() && is_same_output(arguments.report, arguments.output)) {
    throw Failure(kUsage, arguments.report, "the frames and the report need names of their own");
  }
  if (is_same_output(arguments.output, "-") && (arguments.md5 || arguments.frame_md5)) {
    throw Failure(kUsage, "-o " + arguments.output, "frames and MD5s cannot share standard output; leave one out");
  }
}

uint64_t frame_limit(const Arguments& arguments, const std::string& format) {
  if (!is_image(format) || has_frame_number(arguments.output) || is_written_in_place(arguments.output)) {
    return arguments.frames.value_or(UINT64_MAX);
  }
  if (arguments.frames.value_or(1) > 1 || (!arguments.frames && (arguments.md5 || arguments.frame_md5))) {
    throw Failure(kUsage, arguments.output,
                  (format == "png" ? std::string("a PNG") : "a JPEG") +
                      " holds one frame; put %04d in its name, or give --frames 1");
  }
  return 1;
}

Sinks make_sinks(const Arguments& arguments, const std::string& format, const FrameChanges& changes,
                 warpdec_ratio rate) {
  const FrameChanges of_samples{changes.size};
  Sinks sinks;
  if (format == "yuv") {
    sinks.push_back(with_changes(of_samples, make_yuv_writer(arguments.output)));
  } else if (format == "y4m") {
    sinks.push_back(with_changes(changes, make_y4m_writer(arguments.output, rate)));
  } else if (is_image(format)) {
    sinks.push_back(make_image_writer(arguments.output, format == "jpeg", changes));
  }
  if (arguments.frame_md5) {
    sinks.push_back(with_changes(of_samples, make_frame_md5_printer()));
  }
  if (arguments.md5) {
    sinks.push_back(with_changes(of_samples, make_stream_md5_printer(arguments.input)));
  }
  return sinks;
}

uint64_t expected_frames(const warpdec_stream_info& info) {
  const warpdec_ratio rate = info.frame_rate;
  return rate.denominator == 0
             ? 0
             : static_cast<uint64_t>(std::min(info.seconds * rate.numerator / rate.denominator, 1e15));
}

void add_to_runs(uint64_t index, FrameRuns& runs) {
  if (runs.empty() || runs.back()[1] + 1 != index) {
    runs.push_back({index, index});
  }
  runs.back()[1] = index;
}

// An MD5 takes about as long as decoding. Each thread holds a frame, for which a memory budget has no room.
int most_sink_threads(const Arguments& arguments, int decoding_threads) {
  constexpr int kMost = 16;
  return arguments.max_memory_mib != 0 ? 0 : std::min(1 + decoding_threads / 2, kMost);
}

void pass_frames(const Arguments& arguments, Reader& reader, FrameChoice& choice, uint64_t limit, SinkThreads& sinks,
                 Progress progress, Monitor& monitor, FrameRuns& damaged) {
  uint64_t damaged_frames = 0;
  for (uint64_t count = 1; count <= limit; ++count) {
    const std::optional<FrameChoice::Chosen> chosen = choice.next();
    if (!chosen) {
      break;
    }
    if (arguments.alpha && chosen->frame->alpha == nullptr) {
      throw Failure(kUnsupported, arguments.input,
                    "frame " + std::to_string(chosen->index) + " has no alpha layer of VVC or HEVC; leave out --alpha");
    }
    if ((chosen->frame->flags & WARPDEC_FRAME_DAMAGED) != 0) {
      add_to_runs(chosen->index, damaged);
      ++damaged_frames;
    }
    sinks.write(chosen->index, chosen->frame);
    monitor.note_frame(*chosen->frame.get(), reader.statistics());
    progress.update(count, damaged_frames);
  }
}

// Thumbnails of fields would be half as high, and scaling would mix the fields of a frame.
ReadOptions reading_for(const Arguments& arguments, const std::string& format, const FrameChanges& changes) {
  ReadOptions options = arguments;
  options.deinterlace = options.deinterlace || !changes.size.is_source() || (format == "jpeg" && !options.weave);
  return options;
}

}  // namespace

void decode(const Arguments& arguments) {
  const std::string format = output_format(arguments);
  const uint64_t limit = frame_limit(arguments, format);
  check_outputs(arguments, format);
  const FrameChanges changes{arguments.size.empty() ? PictureSize{} : PictureSize::parse(arguments.size),
                             arguments.tone_map};

  // A small file may claim an index of any size. The library cannot set this, as it holds for the whole process.
  if (arguments.max_memory_mib != 0) {
    av_max_alloc(static_cast<size_t>(arguments.max_memory_mib) << 20);
  }
  const auto start = std::chrono::steady_clock::now();
  // A feed is not there to read again, so its frames are kept whatever ends it.
  const bool is_live = is_feed(arguments);
  Monitor monitor(arguments.progress, is_live ? arguments.input : "");
  Input input(reading_for(arguments, format, changes), 0, {&monitor});
  FrameChoice choice(input.reader(), arguments);
  std::optional<OutputFile> report;
  if (!arguments.report.empty()) {
    report.emplace(arguments.report);
  }
  const warpdec_stream_info stream = input.reader().info();
  const Sinks sinks = make_sinks(arguments, format, changes, stream.frame_rate);
  if (is_image(format) || arguments.tone_map != ToneMapping::kOff) {
    input.warn_of_colours();
  }
  if (format == "jpeg" && arguments.tone_map == ToneMapping::kOff && is_hdr(stream.display)) {
    print_error(arguments.input + ": warning: HDR looks grey as a JPEG; give --tone-map");
  }
  const StopSignal stop_signal(input.reader().get());
  SinkThreads threads(sinks, most_sink_threads(arguments, input.reader().statistics().threads),
                      [&] { warpdec_reader_stop(input.reader().get()); });
  FrameRuns damaged;
  std::exception_ptr early_end;
  try {
    const uint64_t expected = std::min({limit, choice.count(), expected_frames(stream)});
    pass_frames(arguments, input.reader(), choice, limit, threads, Progress(!arguments.frame_md5, expected), monitor,
                damaged);
  } catch (const Exception& error) {
    const bool keeps_frames = error.status() == WARPDEC_ERROR_DAMAGED || is_live;
    if (!keeps_frames || input.reader().statistics().frames == 0) {
      throw;
    }
    early_end = std::current_exception();
  }
  threads.drain();
  for (const auto& sink : sinks) {
    sink->finish();
  }

  const warpdec_statistics statistics = input.reader().statistics();
  if (report) {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    const warpdec_stream_info info = input.reader().info();
    report->write(report_json(statistics, info.decoder, damaged, elapsed.count()));
    report->commit();
  }
  if (early_end) {
    std::rethrow_exception(early_end);
  }
  if (StopSignal::came() && !is_live) {
    throw Failure(kInterrupted, arguments.input, "interrupted after " + std::to_string(statistics.frames) + " frames");
  }
  input.check_for_damage();
  if (arguments.verify_hash && statistics.hashes_checked == 0) {
    print_error(arguments.input + ": the stream carries no picture hashes, so nothing was verified");
  }
}

}  // namespace warpdec::cli
