#pragma once

#include <string>
#include <vector>

#include "client/read_options.h"
#include "client/tone_mapping.h"

namespace warpdec::transcode {

// What is asked of the transcoder, as it was typed. An empty string is the default.
struct Options {
  ReadOptions reading;  // without an input
  std::vector<std::string> inputs;
  std::vector<std::string> lists;
  std::string plan;  // what --dry-run printed
  bool dry_run = false;

  std::string output;       // a folder, or an address
  std::string output_file;  // in its place
  std::string format, report, progress;
  std::string codec, audio_codec, pixel_format, fps;
  std::vector<std::string> encoder_options;  // KEY=VALUE
  std::vector<std::string> sizes;
  ToneMapping tone_map = ToneMapping::kAuto;
  bool no_audio = false;
  int window_seconds = 60;

  bool one_device = false;
  int jobs = 0;
  int memory_mib = 0;
};

}  // namespace warpdec::transcode
