#include "transcode/option_words.h"

#include "client/failure.h"
#include "client/option_parser.h"
#include "client/spelling.h"

namespace warpdec::transcode {
namespace {

CLI::Option* add_repeated(CLI::App& command, const char* name, std::vector<std::string>& values, const char* help) {
  return command.add_option(name, values, help)->allow_extra_args(false);
}

}  // namespace

void add_options(CLI::App& command, Options& options) {
  command.add_option("INPUT", options.inputs, "Files and folders; or one URL, or - for a pipe")->type_name("");
  add_repeated(command, "--list", options.lists, "A file of inputs, one a line, or - for a pipe")->type_name("FILE");
  command.add_option("-o,--output", options.output, "The folder for the outputs, or an address to send to")
      ->type_name("DIR");
  command.add_option("--output-file", options.output_file, "In its place, the one file or playlist to write")
      ->type_name("FILE");
  limit_choice(command.add_option("--format", options.format, "mp4, mkv, mov, webm, hls or dash [mp4; hls for a feed]"),
               {"mp4", "mkv", "mov", "webm", "hls", "dash"});
  add_repeated(command, "--size", options.sizes,
               "1280x720, 1280x, x720, 720p or source, and a cap as in 720p@3M; repeat it for a ladder")
      ->type_name("WxH");
  command.add_option("--fps", options.fps, "Frames a second, such as 25 or 30000/1001 [as they come]")
      ->type_name("RATE");
  add_range(command, options.reading);
  command
      .add_option("--codec", options.codec,
                  "A format, such as hevc, or an encoder of libavcodec [H.264 that browsers play]")
      ->type_name("NAME");
  add_repeated(command, "-x,--option", options.encoder_options, "An option for that encoder, such as b=4M")
      ->type_name("KEY=VALUE");
  command.add_option("--pixel-format", options.pixel_format, "Such as yuv420p [the nearest that the encoder takes]")
      ->type_name("NAME");
  add_tone_map(command, options.tone_map, "Turn HDR into SDR [auto: where the output has 8 bits]");
  add_film_grain(command, options.reading);
  command.add_option("--audio-codec", options.audio_codec, "An audio encoder, or copy [what browsers play]")
      ->type_name("NAME");
  command.add_flag("--no-audio", options.no_audio, "Leave the audio out")->excludes("--audio-codec");
  add_live(command, options.reading);
  add_follow_links(command, options.reading);
  add_number(command, "--window", options.window_seconds, 0, kLargestNumber,
             "Seconds that a live playlist keeps; 0 keeps all [60]");
  add_progress(command, options.progress);
  add_number(command, "--jobs", options.jobs, 1, 1024, "Files at a time [one for each thread]");
  add_number(command, "--memory", options.memory_mib, 1, kLargestNumber,
             "MiB that the jobs share [half of the machine's]");
  command.add_option("--report", options.report, "A row for each file [DIR/warpdec-report.jsonl]")
      ->type_name("FILE.jsonl");
  command.add_flag("--dry-run", options.dry_run, "Print the plan, a line for each input, and stop");
  command.add_option("--plan", options.plan, "Take the inputs from lines that --dry-run printed")
      ->excludes("INPUT", "--list")
      ->type_name("FILE");
  add_stream_choice(command, options.reading);
  add_backend(command, options.reading);
  command.get_option("--device")->description("The one GPU to use [all]")->each([&options](const std::string&) {
    options.one_device = true;
  });
}

std::vector<std::string> with_names_kept_whole(const std::vector<std::string>& words) {
  bool only_paths = false;
  std::vector<std::string> result;
  for (const std::string& word : words) {
    if (!only_paths && word == "--") {
      only_paths = true;
    } else {
      const bool misread = word.starts_with('[') || (only_paths && word.starts_with('-'));
      result.push_back(misread ? "./" + word : word);
    }
  }
  return result;
}

Options parse_options(const std::vector<std::string>& words) {
  Options options;
  CLI::App command;
  command.set_help_flag();
  add_options(command, options);
  const std::vector<std::string> whole = with_names_kept_whole(with_tone_map_value(words));
  try {
    command.parse(std::vector(whole.rbegin(), whole.rend()));
  } catch (const CLI::ParseError& error) {
    const std::string advice = advice_on_ffmpeg_option(words);
    throw Failure(kUsage, "transcode", advice.empty() ? error.what() : advice);
  }
  return options;
}

}  // namespace warpdec::transcode
