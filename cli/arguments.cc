#include "cli/arguments.h"

#include <cstdio>
#include <memory>
#include <utility>
#include <vector>

#include "client/option_parser.h"
#include "client/spelling.h"
#include "transcode/option_words.h"

namespace warpdec::cli {
namespace {

// CLI11 would add what an option needs, excludes and may repeat, and refill the examples as a paragraph.
class HelpFormatter final : public CLI::Formatter {
 public:
  std::string make_option_opts(const CLI::Option* option) const override {
    return option->get_type_size() != 0 && !option->get_type_name().empty() ? " " + option->get_type_name() : "";
  }
  std::string make_footer(const CLI::App* /*app*/) const override { return ""; }
  std::string make_help(const CLI::App* app, std::string name, CLI::AppFormatMode mode) const override {
    std::string text = CLI::Formatter::make_help(app, std::move(name), mode);
    text.erase(text.find_last_not_of(" \n") + 1);
    return text + "\n\n" + app->get_footer() + "\n";
  }
};

void add_input(CLI::App& command, Arguments& arguments) {
  command.add_option("INPUT", arguments.input, "A file, - for a pipe, or a URL")->required()->type_name("");
  add_stream_choice(command, arguments);
  add_follow_links(command, arguments);
}

void add_decoding(CLI::App& command, Arguments& arguments) {
  add_input(command, arguments);
  add_backend(command, arguments);
  const auto set_frames = [&arguments](int count) { arguments.frames = count; };
  limit_number(command.add_option_function<int>("--frames", set_frames, "Stop after N frames"), 1, kLargestNumber);
}

const char* examples_of(Command command) {
  switch (command) {
    case Command::kDecode:
      return "Examples:\n"
             "  warpdec decode video.mp4 -o out.y4m\n"
             "  warpdec decode video.mkv --start 00:01:30 -o still.png\n"
             "  warpdec decode video.ts --every 10s --size 180p -o thumb%06d.jpg";
    case Command::kProbe: return "Examples:\n  warpdec probe video.mp4\n  warpdec probe udp://239.1.1.1:5000 --json";
    case Command::kInspect:
      return "Examples:\n  warpdec inspect video.266 --refs\n  warpdec inspect video.266 --frame 7 --overlay modes -o "
             "modes.png";
    case Command::kBench:
      return "Examples:\n  warpdec bench video.266 --threads 2\n  warpdec bench video.mp4 --realtime";
    case Command::kTranscode:
      return "Examples:\n"
             "  warpdec transcode videos -o out\n"
             "  warpdec transcode video.mkv --start 90s --end 120s --output-file clip.mp4\n"
             "  warpdec transcode videos -o site --format hls --size 1080p --size 720p@3M\n"
             "  warpdec transcode udp://239.1.1.1:5000 --reconnect 600 -o site";
    case Command::kDevices: return "Examples:\n  warpdec devices";
  }
  return "";
}

CLI::App& add_command(CLI::App& app, Arguments& arguments, Command command, const char* name, const char* help) {
  return *app.add_subcommand(name, help)->footer(examples_of(command))->callback([&arguments, command] {
    arguments.command = command;
  });
}

void add_decode(CLI::App& app, Arguments& arguments) {
  CLI::App& decode = add_command(app, arguments, Command::kDecode, "decode", "Decode a video");
  add_decoding(decode, arguments);
  add_number(decode, "--max-temporal-id", arguments.max_temporal_id, 0, 6, "Skip the sublayers above N");
  decode.add_flag("--keyframes-only", arguments.keyframes_only, "Skip all but random-access pictures");
  add_range(decode, arguments);
  decode.add_option("-o,--output", arguments.output, "x.yuv, x.y4m, x%04d.png, x%04d.jpg, or - for a pipe")
      ->type_name("OUT");
  limit_choice(decode.add_option("--format", arguments.format, "yuv, y4m, png or jpeg [from the name; yuv for a pipe]"),
               {"yuv", "y4m", "png", "jpeg"})
      ->needs("-o");
  decode.add_option("--size", arguments.size, "Scale to 1280x720, 1280x, x720 or 720p")->type_name("WxH");
  decode.add_option("--every", arguments.every, "Take one frame in each 10s, or in so many frames")->type_name("TIME");
  add_tone_map(decode, arguments.tone_map, "Turn HDR into SDR; auto does where the output has 8 bits [off]");
  decode.add_flag("--alpha", arguments.alpha, "Decode the alpha layer too: RGBA in PNG, a fourth plane in YUV");
  add_film_grain(decode, arguments);
  decode.add_flag("--weave", arguments.weave, "Join each two fields into an interlaced frame");
  decode.add_flag("--deinterlace", arguments.deinterlace, "Join them, and make interlaced frames progressive");
  decode.add_flag("--md5", arguments.md5, "Print the MD5 of what -o x.yuv would hold");
  decode.add_flag("--frame-md5", arguments.frame_md5, "Print each frame's index and MD5");
  decode.add_flag("--verify-hash", arguments.verify_hash, "Check each picture against the stream's own hash");
  decode.add_flag("--strict", arguments.strict, "Stop at the first fault, rather than conceal it");
  add_number(decode, "--max-memory", arguments.max_memory_mib, 1, kLargestNumber,
             "The decoder's memory budget, in MiB");
  add_live(decode, arguments);
  add_number(decode, "--queue", arguments.queue_frames, 1, 1024, "Decode up to N frames ahead of the output");
  decode.add_flag("--drop-oldest", arguments.drop_oldest, "Drop frames from a full queue, rather than wait")
      ->needs("--queue");
  add_progress(decode, arguments.progress);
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
  add_number(inspect, "--frame", arguments.frame, 0, kLargestNumber, "Only this frame, counted from 0 in output order");
  inspect.get_option("--frame")->excludes("--frames");
  inspect.add_flag("--json", arguments.json, "Print JSON");
  inspect.add_flag("--refs", arguments.references, "Show reference lists, sets and the buffer, in decoding order");
  inspect.add_flag("--parse-only", arguments.parse_only, "Compute no samples: faster, but VVC's motion lacks DMVR")
      ->excludes("--backend");
  CLI::Option* output =
      inspect.add_option("-o,--output", arguments.output, "Where the overlay goes")->type_name("x.png");
  limit_choice(inspect.add_option("--overlay", arguments.overlay,
                                  "Draw partitions, modes, motion, qp or wavefront over the frame [frame 0]"),
               {"partitions", "modes", "motion", "qp", "wavefront"})
      ->needs(output)
      ->excludes("--json", "--refs", "--parse-only", "--frames");
  output->needs("--overlay");
}

// In CLI11's order, last first.
std::vector<std::string> words_for_parser(int argc, char** argv) {
  std::vector<std::string> words = with_tone_map_value({argv + 1, argv + argc});
  if (!words.empty() && words[0] == "transcode") {
    words = transcode::with_names_kept_whole(words);
  }
  return {words.rbegin(), words.rend()};
}

}  // namespace

std::variant<Arguments, ExitCode> parse_arguments(int argc, char** argv) {
  Arguments arguments;
  CLI::App app("Decodes H.266/VVC and H.265/HEVC, bit for bit, with CUDA or on the CPU.", "warpdec");
  app.set_version_flag("--version", std::string("warpdec ") + warpdec_version());
  app.require_subcommand(0, 1);
  app.footer("Examples:\n  warpdec probe video.mp4\n  warpdec transcode videos -o out\n  warpdec decode --help");
  app.formatter(std::make_shared<HelpFormatter>());
  add_decode(app, arguments);
  CLI::App& probe = add_command(app, arguments, Command::kProbe, "probe", "Describe a video from its headers");
  add_input(probe, arguments);
  probe.add_flag("--json", arguments.json, "Print JSON");
  add_inspect(app, arguments);
  add_bench(app, arguments);
  transcode::add_options(
      add_command(app, arguments, Command::kTranscode, "transcode", "Re-encode files or a live feed"),
      arguments.transcode);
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
    const std::string advice = advice_on_ffmpeg_option({argv + 1, argv + argc});
    print_error((advice.empty() ? cause.substr(cause.starts_with("warpdec: ") ? 9 : 0) : advice) + "; see `warpdec " +
                command + "--help`");
    return kUsage;
  }
  if (app.get_subcommands().empty()) {
    std::fputs(app.help().c_str(), stderr);
    return kUsage;
  }
  return arguments;
}

}  // namespace warpdec::cli
