// The options that several commands share. CLI11 is slow to compile, so few files should include this.
#pragma once

#include <CLI/CLI.hpp>
#include <string>
#include <vector>

#include "client/names.h"
#include "client/read_options.h"
#include "client/tone_mapping.h"

namespace warpdec::inline client {

inline constexpr int kLargestNumber = 1 << 30;

// CLI11 would read 0010, as in frame0010.png, as octal.
inline std::string without_leading_zeros(std::string text) {
  while (text.size() > 1 && text[0] == '0' && text[1] >= '0' && text[1] <= '9') {
    text.erase(0, 1);
  }
  return text;
}

inline void limit_number(CLI::Option* option, int min, int max) {
  option->transform(without_leading_zeros)->check(CLI::Range(min, max).description(""))->type_name("N");
}

inline void add_number(CLI::App& command, const char* name, int& value, int min, int max, const char* help) {
  limit_number(command.add_option(name, value, help), min, max);
}

// `help` should name the choices.
inline CLI::Option* limit_choice(CLI::Option* option, const std::vector<std::string>& choices) {
  return option->check(CLI::IsMember(choices).description(""))->type_name("NAME");
}

inline void add_seconds(CLI::App& command, const char* name, double& value, const char* help) {
  constexpr double kLongest = 2e6;  // as milliseconds, it fits 32 bits
  const auto set = [&value, name](double seconds) {
    if (!(seconds >= 0.001 && seconds <= kLongest)) throw CLI::ValidationError(name, "give 0.001 to 2000000 seconds");
    value = seconds;
  };
  command.add_option_function<double>(name, set, help)->type_name("SECONDS");
}

inline void add_live(CLI::App& command, ReadOptions& options) {
  command.add_flag("--low-delay", options.low_delay, "Give each frame as soon as the stream allows");
  add_seconds(command, "--timeout", options.timeout_seconds, "Give up after so long a silence [15 for a URL]");
  add_seconds(command, "--reconnect", options.reconnect_seconds, "Keep trying for so long when a URL breaks off");
}

inline void add_range(CLI::App& command, ReadOptions& options) {
  command.add_option("--start", options.start, "The first frame: its index, or a time such as 2.5s or 00:01:30")
      ->type_name("AT");
  command.add_option("--end", options.end, "The frame to stop before, in the same way")->type_name("AT");
}

// It always has a value, as with_tone_map_value() of spelling.h gives it one.
inline void add_tone_map(CLI::App& command, ToneMapping& choice, const char* help) {
  const auto set = [&choice](const std::string& word) {
    choice = word == "auto" ? ToneMapping::kAuto : word == "on" ? ToneMapping::kOn : ToneMapping::kOff;
  };
  limit_choice(command.add_option_function<std::string>("--tone-map", set, help), {"auto", "on", "off"})
      ->type_name("[auto|on|off]");
}

inline void add_progress(CLI::App& command, std::string& name) {
  command.add_option("--progress", name, "Add a line of JSON to this file each second; - is standard output")
      ->type_name("FILE");
}

inline void add_follow_links(CLI::App& command, ReadOptions& options) {
  command.add_flag("--follow-links", options.follow_links, "Let a playlist or SDP file open what it names");
}

inline void add_film_grain(CLI::App& command, ReadOptions& options) {
  command.add_flag("--film-grain", options.film_grain, "Add the film grain that a VVC or HEVC stream describes");
}

inline void add_stream_choice(CLI::App& command, ReadOptions& options) {
  add_number(command, "--stream", options.stream, 0, kLargestNumber, "The container's stream [its default video]");
  add_number(command, "--layer-set", options.layer_set, 0, kLargestNumber,
             "The output layer set of a multi-layer stream");
  add_number(command, "--view", options.view, 0, 63, "The view of stereo HEVC [0]");
  add_number(command, "--max-picture-samples", options.max_picture_samples, 1, 1 << 27,
             "Refuse pictures of more luma samples [level 6.3]");
}

inline void add_backend(CLI::App& command, ReadOptions& options) {
  const auto set_backend = [&options](const std::string& name) { options.backend = backend_named(name); };
  limit_choice(command.add_option_function<std::string>(
                   "--backend", set_backend, "Where samples are computed: cuda, cpu, emulate or reference [auto]"),
               {kBackendNames.begin(), kBackendNames.end()});
  add_number(command, "--device", options.device, 0, kLargestNumber, "The GPU, as `warpdec devices` numbers it [0]");
  add_number(command, "--threads", options.threads, 0, 1024, "Worker threads [one for each processor]");
}

}  // namespace warpdec::inline client
