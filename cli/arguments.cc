#include "cli/arguments.h"

#include <CLI/CLI.hpp>
#include <cstdio>
#include <vector>

#include "cli/names.h"

namespace warpdec::cli {
namespace {

constexpr int kLargest = 1 << 30;

// CLI11 would read 0010, as in frame0010.png, as octal.
std::string without_leading_zeros(std::string text) {
  while (text.size() > 1 && text[0] == '0' && text[1] >= '0' && text[1] <= '9') {
    text.erase(0, 1);
  }
  return text;
}

void limit_number(CLI::Option* option, int min, int max) {
  option->transform(without_leading_zeros)->check(CLI::Range(min, max).description(""))->type_name("N");
}

void add_number(CLI::App& command, const char* name, int& value, int min, int max, const char* help) {
  limit_number(command.add_option(name, value, help), min, max);
}

void add_seconds(CLI::App& command, const char* name, double& value, const char* help) {
  constexpr double kLongest = 2e6;  // as milliseconds, it fits 32 bits
  const auto set = [&value, name](double seconds) {
    if (!(seconds >= 0.001 && seconds <= kLongest)) throw CLI::ValidationError(name, "give 0.001 to 2000000 seconds");
    value = seconds;
  };
  command.add_option_function<double>(name, set, help)->type_name("SECONDS");
}

void add_live(CLI::App& command, Arguments& arguments) {
  command.add_flag("--low-delay", arguments.low_delay, "Give each frame as soon as the stream allows");
  add_seconds(command, "--timeout", arguments.timeout_seconds, "Give up after so long a silence [15 for a URL]");
  add_seconds(command, "--reconnect", arguments.reconnect_seconds, "Keep trying for so long when a URL breaks off");
  add_number(command, "--queue", arguments.queue_frames, 1, 1024, "Decode up to N frames ahead of the output");
  command.add_flag("--drop-oldest", arguments.drop_oldest, "Drop frames from a full queue, rather than wait")
      ->needs("--queue");
}

void add_stream_choice(CLI::App& command, Arguments& arguments) {
  add_number(command, "--stream", arguments.stream, 0, kLargest, "The container's stream [its default video]");
  add_number(command, "--layer-set", arguments.layer_set, 0, kLargest, "The output layer set of a multi-layer stream");
  add_number(command, "--max-picture-samples", arguments.max_picture_samples, 1, 1 << 27,
             "Refuse pictures of more luma samples [level 6.3]");
}

void add_input(CLI::App& command, Arguments& arguments) {
  command.add_option("INPUT", arguments.input, "A file, - for a pipe, or a URL")->required()->type_name("");
  add_stream_choice(command, arguments);
  command.add_flag("--follow-links", arguments.follow_links, "Let a playlist or SDP file open what it names");
}

void add_backend(CLI::App& command, Arguments& arguments) {
  const auto set_backend = [&arguments](const std::string& name) { arguments.backend = backend_named(name); };
  command.add_option_function<std::string>("--backend", set_backend, "Where samples are computed [auto]")
      ->check(CLI::IsMember(std::vector<std::string>(kBackendNames.begin(), kBackendNames.end())))
      ->type_name("");
  add_number(command, "--device", arguments.device, 0, kLargest, "The GPU, as `warpdec devices` numbers it [0]");
  add_number(command, "--threads", arguments.threads, 0, 1024, "Worker threads [one for each processor]");
}

void add_decoding(CLI::App& command, Arguments& arguments) {
  add_input(command, arguments);
  add_backend(command, arguments);
  const auto set_frames = [&arguments](int count) { arguments.frames = count; };
  limit_number(command.add_option_function<int>("--frames", set_frames, "Stop after N frames"), 1, kLargest);
}

CLI::App& add_command(CLI::App& app, Arguments& arguments, Command command, const char* name, const char* help) {
  return *app.add_subcommand(name, help)->callback([&arguments, command] { arguments.command = command; });
}

void add_decode(CLI::App& app, Arguments& arguments) {
  CLI::App& decode = add_command(app, arguments, Command::kDecode, "decode", "Decode a video");
  add_decoding(decode, arguments);
  add_number(decode, "--max-temporal-id", arguments.max_temporal_id, 0, 6, "Skip the sublayers above N");
  decode.add_flag("--keyframes-only", arguments.keyframes_only, "Skip all but random-access pictures");
  decode.add_option("--start", arguments.start, "The first frame: its index, or a time such as 2.5s")->type_name("AT");
  decode.add_option("--end", arguments.end, "The frame to stop before, in the same way")->type_name("AT");
  decode.add_option("-o,--output", arguments.output, "x.yuv, x.y4m, x%04d.png, or - for a pipe")->type_name("OUT");
  decode.add_option("--format", arguments.format, "The output's format [from its name; yuv for a pipe]")
      ->check(CLI::IsMember({"yuv", "y4m", "png"}))
      ->needs("-o")
      ->type_name("");
  decode.add_flag("--tone-map", arguments.tone_map, "Write HDR video as SDR, in PNG or Y4M");
  decode.add_flag("--md5", arguments.md5, "Print the MD5 of what -o x.yuv would hold");
  decode.add_flag("--frame-md5", arguments.frame_md5, "Print each frame's index and MD5");
  decode.add_flag("--verify-hash", arguments.verify_hash, "Check each picture against the stream's own hash");
  decode.add_flag("--strict", arguments.strict, "Stop at the first fault, rather than conceal it");
  add_number(decode, "--max-memory", arguments.max_memory_mib, 1, kLargest, "The decoder's memory budget, in MiB");
  add_live(decode, arguments);
  decode.add_option("--report", arguments.report, "Write counts and the time taken")->type_name("FILE.json");
}

void add_bench(CLI::App& app, Arguments& arguments) {
  CLI::App& bench = add_command(app, arguments, Command::kBench, "bench", "Time decoding, beside other decoders");
  add_decoding(bench, arguments);
  bench
      .add_flag_callback(
          "--host-only", [&arguments] { arguments.backend = WARPDEC_BACKEND_NONE; },
          "Time only the host's share of the GPU path")
      ->excludes("--backend");
  add_number(bench, "--runs", arguments.runs, 1, 1000, "Runs of each decoder; the fastest counts [3]");
  bench.add_option("--vvdec", arguments.vvdec, "Also time this vvdecapp")->type_name("PATH");
  bench.add_option("--ffmpeg", arguments.ffmpeg, "Also time this ffmpeg")->type_name("PATH");
  bench.add_flag("--realtime", arguments.realtime, "Feed the input at its own pace, and report delay")
      ->excludes("--runs", "--vvdec", "--ffmpeg");
  add_number(bench, "--decoders", arguments.decoders, 1, 1024, "Time the steady state of N decoders on one context");
  bench.get_option("--decoders")->excludes("--realtime", "--vvdec", "--ffmpeg");
  bench.add_flag("--json", arguments.json, "Print JSON");
}

void add_inspect(CLI::App& app, Arguments& arguments) {
  CLI::App& inspect = add_command(app, arguments, Command::kInspect, "inspect", "Show how a video was coded");
  add_decoding(inspect, arguments);
  add_number(inspect, "--frame", arguments.frame, 0, kLargest, "Only this frame, counted from 0 in output order");
  inspect.get_option("--frame")->excludes("--frames");
  inspect.add_flag("--json", arguments.json, "Print JSON");
  inspect.add_flag("--refs", arguments.references, "Show reference lists, sets and the buffer, in decoding order");
  inspect.add_flag("--parse-only", arguments.parse_only, "Compute no samples: faster, but VVC's motion lacks DMVR")
      ->excludes("--backend");
  CLI::Option* output =
      inspect.add_option("-o,--output", arguments.output, "Where the overlay goes")->type_name("x.png");
  inspect.add_option("--overlay", arguments.overlay, "Draw this over the frame [frame 0]")
      ->check(CLI::IsMember({"partitions", "modes", "motion", "qp", "wavefront"}))
      ->needs(output)
      ->excludes("--json", "--refs", "--parse-only", "--frames")
      ->type_name("");
  output->needs("--overlay");
}

// In CLI11's order, last first. It would read a list of inputs named "[a,b]" as two, and end the list at "--", so such
// names get a "./" in front.
std::vector<std::string> words_for_parser(int argc, char** argv) {
  const bool takes_paths = argc > 1 && argv[1] == std::string_view("transcode");
  bool only_paths = false;
  std::vector<std::string> words;
  for (int index = 1; index < argc; ++index) {
    const std::string word = argv[index];
    if (takes_paths && !only_paths && word == "--") {
      only_paths = true;
    } else {
      const bool misread = takes_paths && (word.starts_with('[') || (only_paths && word.starts_with('-')));
      words.push_back(misread ? "./" + word : word);
    }
  }
  return {words.rbegin(), words.rend()};
}

CLI::Option* add_repeated(CLI::App& command, const char* name, std::vector<std::string>& values, const char* help) {
  return command.add_option(name, values, help)->allow_extra_args(false);
}

void add_transcode(CLI::App& app, Arguments& arguments) {
  CLI::App& transcode = add_command(app, arguments, Command::kTranscode, "transcode", "Re-encode a batch of videos");
  TranscodeOptions& options = arguments.transcode;
  transcode.add_option("INPUT", options.inputs, "Files and folders")->type_name("");
  add_repeated(transcode, "--list", options.lists, "A file of inputs, one a line, or - for a pipe")->type_name("FILE");
  transcode.add_option("-o,--output", arguments.output, "The folder for the outputs")->required()->type_name("DIR");
  transcode.add_option("--codec", options.codec, "libavcodec's video encoder [H.264 that browsers play]")
      ->type_name("NAME");
  add_repeated(transcode, "-x,--option", options.encoder_options, "An option for that encoder, such as b=4M")
      ->type_name("KEY=VALUE");
  add_repeated(transcode, "--size", options.sizes, "1280x720, 1280x, x720 or source; repeat it for more outputs")
      ->type_name("WxH");
  transcode.add_option("--pixel-format", options.pixel_format, "Such as yuv420p [the nearest that the encoder takes]")
      ->type_name("NAME");
  transcode.add_option("--audio-codec", options.audio_codec, "The audio encoder [copy where the container allows]")
      ->type_name("NAME");
  transcode.add_option("--format", arguments.format, "The container [mp4 if it holds the codecs, else mkv]")
      ->check(CLI::IsMember({"mp4", "mkv", "mov", "webm"}))
      ->type_name("");
  add_number(transcode, "--jobs", options.jobs, 1, 1024, "Files at a time [one for each thread]");
  add_number(transcode, "--memory", options.memory_mib, 1, kLargest, "MiB that the jobs share [half of the machine's]");
  transcode.add_option("--report", arguments.report, "A row for each file [DIR/warpdec-report.jsonl]")
      ->type_name("FILE.jsonl");
  transcode.add_flag("--dry-run", options.dry_run, "Print the plan, a line for each input, and stop");
  transcode.add_option("--plan", options.plan, "Take the inputs from lines that --dry-run printed")
      ->excludes("INPUT", "--list")
      ->type_name("FILE");
  add_stream_choice(transcode, arguments);
  add_backend(transcode, arguments);
  transcode.get_option("--device")->description("The one GPU to use [all]")->each([&options](const std::string&) {
    options.one_device = true;
  });
}

}  // namespace

std::variant<Arguments, ExitCode> parse_arguments(int argc, char** argv) {
  Arguments arguments;
  CLI::App app("Decodes H.266/VVC and H.265/HEVC, bit for bit, with CUDA or on the CPU.", "warpdec");
  app.set_version_flag("--version", std::string("warpdec ") + warpdec_version());
  app.require_subcommand(0, 1);
  add_decode(app, arguments);
  CLI::App& probe = add_command(app, arguments, Command::kProbe, "probe", "Describe a video from its headers");
  add_input(probe, arguments);
  probe.add_flag("--json", arguments.json, "Print JSON");
  add_inspect(app, arguments);
  add_bench(app, arguments);
  add_transcode(app, arguments);
  add_command(app, arguments, Command::kDevices, "devices", "List the back ends that can run here");

  try {
    std::vector<std::string> words = words_for_parser(argc, argv);
    app.parse(words);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return kClean;
  } catch (const CLI::ParseError& error) {
    const std::string command = app.get_subcommands().empty() ? "" : app.get_subcommands()[0]->get_name() + " ";
    const std::string cause = error.what();  // some versions of CLI11 start it with the program's name
    print_error(cause.substr(cause.starts_with("warpdec: ") ? 9 : 0) + "; see `warpdec " + command + "--help`");
    return kUsage;
  }
  if (app.get_subcommands().empty()) {
    std::fputs(app.help().c_str(), stderr);
    return kUsage;
  }
  return arguments;
}

}  // namespace warpdec::cli
