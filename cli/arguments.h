#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>

#include "cli/failure.h"
#include "cli/transcode/options.h"
#include "warpdec/warpdec.h"

namespace warpdec::cli {

enum class Command { kDecode, kProbe, kBench, kInspect, kTranscode, kDevices };

struct Arguments {
  Command command = Command::kDevices;

  std::string input;
  int stream = -1;
  int layer_set = -1;
  int max_temporal_id = -1;
  bool keyframes_only = false;
  std::optional<uint64_t> frames;
  warpdec_backend backend = WARPDEC_BACKEND_AUTO;
  int device = 0;
  int threads = 0;
  bool json = false;
  bool follow_links = false;
  int max_picture_samples = 0;
  int max_memory_mib = 0;

  // decode
  std::string start, end;  // as frame_range.h reads them
  std::string output;
  std::string format;  // of the output; empty to go by its name
  std::string report;
  bool tone_map = false;
  bool md5 = false;
  bool frame_md5 = false;
  bool verify_hash = false;
  bool strict = false;
  bool low_delay = false;
  double timeout_seconds = 0, reconnect_seconds = 0;
  int queue_frames = 0;
  bool drop_oldest = false;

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

  TranscodeOptions transcode;  // it also has `output`, `format` and `report`
};

// Gives an exit code where it has printed help, the version or a usage error.
std::variant<Arguments, ExitCode> parse_arguments(int argc, char** argv);

}  // namespace warpdec::cli
