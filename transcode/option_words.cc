#include "transcode/option_words.h"

#include "client/failure.h"
#include "client/option_parser.h"

namespace warpdec::transcode {
namespace {

CLI::Option* add_repeated(CLI::App& command, const char* name, std::vector<std::string>& values, const char* help) {
  return command.add_option(name, values, help)->allow_extra_args(false);
}

}  // namespace

void add_options(CLI::App& command, Options& options) {
  command.add_option("INPUT", options.inputs, "Files and folders")->type_name("");
  add_repeated(command, "--list", options.lists, "A file of inputs, one a line, or - for a pipe")->type_name("FILE");
  command.add_option("-o,--output", options.output, "The folder for the outputs")->required()->type_name("DIR");
  command.add_option("--codec", options.codec, "libavcodec's video encoder [H.264 that browsers play]")
      ->type_name("NAME");
  add_repeated(command, "-x,--option", options.encoder_options, "An option for that encoder, such as b=4M")
      ->type_name("KEY=VALUE");
  add_repeated(command, "--size", options.sizes, "1280x720, 1280x, x720 or source; repeat it for more outputs")
      ->type_name("WxH");
  command.add_option("--pixel-format", options.pixel_format, "Such as yuv420p [the nearest that the encoder takes]")
      ->type_name("NAME");
  command.add_option("--audio-codec", options.audio_codec, "The audio encoder [copy where the container allows]")
      ->type_name("NAME");
  command.add_option("--format", options.format, "The container [mp4 if it holds the codecs, else mkv]")
      ->check(CLI::IsMember({"mp4", "mkv", "mov", "webm"}))
      ->type_name("");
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
  const std::vector<std::string> whole = with_names_kept_whole(words);
  try {
    command.parse(std::vector(whole.rbegin(), whole.rend()));
  } catch (const CLI::ParseError& error) {
    throw Failure(kUsage, "transcode", error.what());
  }
  return options;
}

}  // namespace warpdec::transcode
