// Each decoder, ours too, is timed as a whole process, and they take turns, so that all are measured alike.
#include <cinttypes>
#include <cstdio>
#include <filesystem>
#include <string_view>

#include "cli/commands.h"
#include "cli/json.h"
#include "cli/process.h"
#include "client/input.h"
#include "client/names.h"
#include "client/text.h"

namespace warpdec::cli {
namespace {

using Words = std::vector<std::string>;

struct Contender {
  std::string name;
  Words command;
};

void append(Words& words, const Words& more) { words.insert(words.end(), more.begin(), more.end()); }

Words with_frame_limit(Words command, const char* flag, const Arguments& arguments) {
  if (arguments.frames) {
    append(command, {flag, std::to_string(*arguments.frames)});
  }
  return command;
}

Words our_command(const Arguments& arguments, const warpdec_stream_info& info) {
  Words command = with_frame_limit({"/proc/self/exe", "decode", "--report", "-"}, "--frames", arguments);
  append(command, {"--backend", kBackendNames[arguments.backend], "--device", std::to_string(arguments.device)});
  append(command, {"--threads", std::to_string(arguments.threads), "--stream", std::to_string(info.stream_index)});
  if (arguments.layer_set >= 0) {
    append(command, {"--layer-set", std::to_string(arguments.layer_set)});
  }
  append(command, {"--view", std::to_string(arguments.view)});
  if (arguments.follow_links) {
    command.emplace_back("--follow-links");
  }
  if (arguments.max_picture_samples != 0) {
    append(command, {"--max-picture-samples", std::to_string(arguments.max_picture_samples)});
  }
  append(command, {"--", arguments.input});
  return command;
}

Words ffmpeg_reading(const Arguments& arguments, const warpdec_stream_info& info, int threads) {
  return {arguments.ffmpeg,
          "-nostdin",
          "-v",
          "error",
          "-noautorotate",
          "-threads",
          std::to_string(threads),
          "-i",
          "file:" + arguments.input,
          "-map",
          "0:" + std::to_string(info.stream_index) +
              (arguments.view != 0 ? ":vidx:" + std::to_string(arguments.view) : "")};
}

Words ffmpeg_command(const Arguments& arguments, const warpdec_stream_info& info, int threads) {
  Words command = with_frame_limit(ffmpeg_reading(arguments, info, threads), "-frames:v", arguments);
  append(command, {"-fps_mode", "passthrough", "-noautoscale", "-f", "null", "-"});
  return command;
}

ProcessResult run_checked(const Contender& contender) {
  ProcessResult result = run_process(contender.command);
  if (result.exit_code != 0) {
    const bool ours = contender.name == "warpdec" && result.exit_code <= kDamaged;
    throw Failure(
        ours ? static_cast<ExitCode>(result.exit_code) : kInputOutput, "timing " + contender.name,
        "exit code " + std::to_string(result.exit_code) + ": " + result.errors.substr(0, result.errors.find('\n')));
  }
  return result;
}

// vvdecapp reads only Annex B, so a container is first unpacked into `bare`, untimed.
Words vvdec_command(const Arguments& arguments, const warpdec_stream_info& info, int threads, const MemoryFile& bare) {
  if (info.codec != WARPDEC_CODEC_VVC) {
    throw Failure(kUsage, arguments.input, "this is not VVC, which is all that vvdecapp decodes; leave out --vvdec");
  }
  std::string path = std::filesystem::absolute(arguments.input);
  if (std::string_view(info.container) != "annex-b") {
    if (arguments.ffmpeg.empty()) {
      throw Failure(kUsage, arguments.input, "vvdecapp reads only Annex B; give --ffmpeg too, which will unpack it");
    }
    Words unpack = ffmpeg_reading(arguments, info, 1);
    append(unpack, {"-c", "copy", "-f", "vvc", "-y", "file:" + bare.path()});
    run_checked({"ffmpeg", unpack});
    path = bare.path();
  }
  return with_frame_limit({arguments.vvdec, "-b", path, "-t", std::to_string(threads), "-v", "1"}, "-f", arguments);
}

void take_turns(const std::vector<Contender>& contenders, int runs, BenchResult& result) {
  result.timings.resize(contenders.size());
  for (int run = 0; run < runs; ++run) {
    for (size_t index = 0; index < contenders.size(); ++index) {
      const ProcessResult process = run_checked(contenders[index]);
      if (index == 0) {
        read_report(process.output, result);
      }
      if (run == 0 || process.seconds < result.timings[index].seconds) {
        result.timings[index] = {contenders[index].name, process.seconds, process.cpu_seconds, process.peak_bytes};
      }
    }
  }
}

std::string note_on(warpdec_backend backend) {
  if (backend == WARPDEC_BACKEND_NONE) return "Host only: no samples were decoded, so motion went unrefined by DMVR.";
  return backend == WARPDEC_BACKEND_EMULATE ? "This times the emulator, which says nothing of a GPU's speed." : "";
}

void print(const BenchResult& result) {
  std::printf("%s: %" PRIu64 " frames, back end %s, threads %d\n", printable(result.input).c_str(), result.frames,
              result.backend.c_str(), result.threads);
  std::printf("%-8s %10s %9s %9s %9s\n", "decoder", "frames/s", "seconds", "CPU s", "peak MiB");
  const Timing& ours = result.timings.front();
  for (const Timing& timing : result.timings) {
    std::printf("%-8s %10.1f %9.3f %9.3f %9" PRIu64, timing.decoder.c_str(),
                static_cast<double>(result.frames) / timing.seconds, timing.seconds, timing.cpu_seconds,
                timing.peak_bytes >> 20);
    if (&timing != &ours) {
      std::printf("   %.2fx our time, %.2fx our CPU time", timing.seconds / ours.seconds,
                  timing.cpu_seconds / ours.cpu_seconds);
    }
    std::printf("\n");
  }
  if (!result.note.empty()) {
    std::printf("%s\n", result.note.c_str());
  }
}

void print(const RealtimeResult& result) {
  const warpdec_statistics& counts = result.statistics;
  std::printf("%s: %" PRIu64 " frames in real time, back end %s, threads %d\n", printable(result.input).c_str(),
              counts.frames, kBackendNames[counts.backend], counts.threads);
  std::printf("late frames: %" PRIu64 "; damaged frames: %" PRIu64 "\n", result.late_frames, counts.damaged_frames);
  std::printf("delay: %.1f ms at the 50th percentile, %.1f ms at the 99th, %.1f ms at most\n", result.median_delay_ms,
              result.p99_delay_ms, result.longest_delay_ms);
}

void print(const ThroughputResult& result) {
  std::printf("%s: %d decoders, back end %s, threads %d\n", printable(result.input).c_str(), result.decoders,
              kBackendNames[result.backend], result.threads);
  std::printf("start-up: %.3f s to open the context, then %.3f s until each decoder had a frame\n",
              result.context_seconds, result.first_frames_seconds);
  std::printf("steady state: %.1f frames/s (%" PRIu64 " frames in %.3f s, %.3f CPU s)\n",
              static_cast<double>(result.frames) / result.seconds, result.frames, result.seconds, result.cpu_seconds);
  if (const std::string note = note_on(result.backend); !note.empty()) {
    std::printf("%s\n", note.c_str());
  }
}

void bench_throughput(const Arguments& arguments, const warpdec_stream_info& info) {
  const ThroughputResult result = measure_throughput(arguments, info);
  if (arguments.json) {
    std::fputs(throughput_json(result, note_on(result.backend)).c_str(), stdout);
  } else {
    print(result);
  }
}

void bench_in_real_time(const Arguments& arguments, const warpdec_stream_info& info) {
  const RealtimeResult result = run_in_real_time(arguments, info);
  if (arguments.json) {
    std::fputs(realtime_json(result).c_str(), stdout);
  } else {
    print(result);
  }
}

}  // namespace

void bench(const Arguments& arguments) {
  std::error_code ignored;
  if (arguments.input == "-" || std::filesystem::is_other(arguments.input, ignored)) {
    throw Failure(kUsage, arguments.input, "bench reads its input several times; give it a file");
  }
  Input input(arguments, WARPDEC_DECODE_HEADERS_ONLY);
  const warpdec_stream_info info = input.reader().info();
  if (info.codec == WARPDEC_CODEC_OTHER && (arguments.realtime || arguments.decoders != 0)) {
    throw Failure(
        kUnsupported, arguments.input,
        std::string("the video is ") + info.codec_name + "; --realtime and --decoders time only VVC and HEVC");
  }
  if (arguments.realtime) {
    bench_in_real_time(arguments, info);
    return;
  }
  if (arguments.decoders != 0) {
    bench_throughput(arguments, info);
    return;
  }
  const int threads = input.reader().statistics().threads;

  const MemoryFile bare;
  std::vector<Contender> contenders = {{"warpdec", our_command(arguments, info)}};
  if (!arguments.vvdec.empty()) {
    contenders.push_back({"vvdec", vvdec_command(arguments, info, threads, bare)});
  }
  if (!arguments.ffmpeg.empty()) {
    contenders.push_back({"ffmpeg", ffmpeg_command(arguments, info, threads)});
  }

  BenchResult result;
  result.input = arguments.input;
  take_turns(contenders, arguments.runs, result);
  result.note = note_on(arguments.backend);
  if (arguments.json) {
    std::fputs(bench_json(result).c_str(), stdout);
  } else {
    print(result);
  }
}

}  // namespace warpdec::cli
