#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace warpdec::cli {

// The command line of `warpdec transcode`, beyond what all commands share. An empty string is the default.
struct TranscodeOptions {
  std::vector<std::string> inputs;
  std::vector<std::string> lists;
  std::string plan;  // what --dry-run printed
  bool dry_run = false;

  std::string codec, audio_codec, pixel_format;
  std::vector<std::string> encoder_options;  // KEY=VALUE
  std::vector<std::string> sizes;

  bool one_device = false;
  int jobs = 0;
  int memory_mib = 0;
};

}  // namespace warpdec::cli
