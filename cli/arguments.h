#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>

#include "client/failure.h"
#include "client/read_options.h"
#include "transcode/options.h"

namespace warpdec::cli {

enum class Command { kDecode, kProbe, kBench, kInspect, kTranscode, kDevices };

struct Arguments : ReadOptions {
  Command command = Command::kDevices;

  std::optional<uint64_t> frames;
  bool json = false;

  // decode
  std::string output;
  std::string format;  // of the output; empty to go by its name
  std::string report;
  std::string progress, size, every;
  ToneMapping tone_map = ToneMapping::kOff;
  bool md5 = false;
  bool frame_md5 = false;

  // inspect
  bool references = false;
  bool parse_only = false;
  int frame = -1;
  std::string overlay;

  // bench
  int runs = 3;
  int decoders = 0;  // at once; 0 times whole processes instead
  bool realtime = false;
  std::string vvdec, ffmpeg;

  transcode::Options transcode;
};

// Gives an exit code where it has printed help, the version or a usage error.
std::variant<Arguments, ExitCode> parse_arguments(int argc, char** argv);

}  // namespace warpdec::cli
