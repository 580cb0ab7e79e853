#include <algorithm>
#include <chrono>
#include <exception>
#include <filesystem>
#include <optional>
#include <vector>

#include "cli/commands.h"
#include "cli/frame_sink.h"
#include "cli/json.h"
#include "cli/progress.h"
#include "cli/sink_threads.h"
#include "client/frame_range.h"
#include "client/input.h"
#include "client/libav.h"
#include "client/output_file.h"
#include "client/stop_signal.h"

namespace warpdec::cli {
namespace {

using Sinks = std::vector<std::unique_ptr<FrameSink>>;

// "yuv", "y4m", "png", or empty for no output.
std::string output_format(const Arguments& arguments) {
  if (arguments.output.empty() || !arguments.format.empty()) {
    return arguments.format;
  }
  const std::string extension = extension_of(arguments.output);
  if (extension == ".yuv" || extension == ".y4m" || extension == ".png") {
    return extension.substr(1);
  }
  if (is_written_in_place(arguments.output)) {
    return "yuv";
  }
  throw Failure(kUsage, arguments.output,
                "unknown output format; end the name in .yuv, .y4m or .png, or give --format");
}

void check_outputs(const Arguments& arguments, const std::string& format) {
  if (arguments.tone_map && format != "png" && format != "y4m") {
    throw Failure(kUsage, "--tone-map", "it needs PNG or Y4M output; YUV and MD5s are of the decoded samples");
  }
  check_spares_input(arguments.output, arguments.input);
  check_spares_input(arguments.report, arguments.input);
  if (!arguments.report.empty() && is_same_output(arguments.report, arguments.output)) {
    throw Failure(kUsage, arguments.report, "the frames and the report need names of their own");
  }
  if (is_same_output(arguments.output, "-") && (arguments.md5 || arguments.frame_md5)) {
    throw Failure(kUsage, "-o " + arguments.output, "frames and MD5s cannot share standard output; leave one out");
  }
}

uint64_t frame_limit(const Arguments& arguments, const std::string& format) {
  if (format != "png" || has_frame_number(arguments.output) || is_written_in_place(arguments.output)) {
    return arguments.frames.value_or(UINT64_MAX);
  }
  if (arguments.frames.value_or(1) > 1 || (!arguments.frames && (arguments.md5 || arguments.frame_md5))) {
    throw Failure(kUsage, arguments.output, "a PNG holds one frame; put %04d in its name, or give --frames 1");
  }
  return 1;
}

Sinks make_sinks(const Arguments& arguments, const std::string& format, const warpdec_stream_info& info,
                 uint64_t first_index) {
  Sinks sinks;
  if (format == "yuv") {
    sinks.push_back(make_yuv_writer(arguments.output));
  } else if (format == "y4m") {
    sinks.push_back(make_y4m_writer(arguments.output, info.frame_rate, arguments.tone_map));
  } else if (format == "png") {
    sinks.push_back(make_png_writer(arguments.output, arguments.tone_map));
  }
  if (arguments.frame_md5) {
    sinks.push_back(make_frame_md5_printer(first_index));
  }
  if (arguments.md5) {
    sinks.push_back(make_stream_md5_printer(arguments.input));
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

void pass_frames(Reader& reader, const Arguments& arguments, const FrameRange& range, SinkThreads& sinks,
                 FrameRuns& damaged) {
  Progress progress(!arguments.frame_md5, std::min(range.count, expected_frames(reader.info())));
  for (uint64_t index = 0; index < range.count; ++index) {
    const Frame frame = reader.next();
    if (!frame) {
      break;
    }
    if ((frame->flags & WARPDEC_FRAME_DAMAGED) != 0) {
      add_to_runs(range.first + index, damaged);
    }
    sinks.write(range.first + index, frame);
    progress.update(index + 1);
  }
}

// What is not a file, or is named by one, may not be there to read again, so its frames are kept whatever ends it.
bool is_live(const Arguments& arguments) {
  std::error_code ignored;
  return arguments.input == "-" || arguments.follow_links ||
         !std::filesystem::is_regular_file(arguments.input, ignored);
}

}  // namespace

void decode(const Arguments& arguments) {
  const std::string format = output_format(arguments);
  const uint64_t limit = frame_limit(arguments, format);
  check_outputs(arguments, format);

  // A small file may claim an index of any size. The library cannot set this, as it holds for the whole process.
  if (arguments.max_memory_mib != 0) {
    av_max_alloc(static_cast<size_t>(arguments.max_memory_mib) << 20);
  }
  const auto start = std::chrono::steady_clock::now();
  Input input(arguments);
  FrameRange range = seek_to_range(input.reader(), arguments);
  range.count = std::min(range.count, limit);
  std::optional<OutputFile> report;
  if (!arguments.report.empty()) {
    report.emplace(arguments.report);
  }
  const Sinks sinks = make_sinks(arguments, format, input.reader().info(), range.first);
  if (format == "png" || arguments.tone_map) {
    input.warn_of_colours();
  }
  const StopSignal stop_signal(input.reader().get());
  SinkThreads threads(sinks, most_sink_threads(arguments, input.reader().statistics().threads),
                      [&] { warpdec_reader_stop(input.reader().get()); });
  FrameRuns damaged;
  std::exception_ptr early_end;
  try {
    pass_frames(input.reader(), arguments, range, threads, damaged);
  } catch (const Exception& error) {
    const bool keeps_frames = error.status() == WARPDEC_ERROR_DAMAGED || is_live(arguments);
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
  if (StopSignal::came() && !is_live(arguments)) {
    throw Failure(kInterrupted, arguments.input, "interrupted after " + std::to_string(statistics.frames) + " frames");
  }
  input.check_for_damage();
  if (arguments.verify_hash && statistics.hashes_checked == 0) {
    print_error(arguments.input + ": the stream carries no picture hashes, so nothing was verified");
  }
}

}  // namespace warpdec::cli
