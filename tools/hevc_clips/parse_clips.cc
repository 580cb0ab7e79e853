// Runs the host's part of decoding on each Annex B file that is named, for parser_coverage.py.
#include <fstream>
#include <iostream>
#include <iterator>
#include <span>
#include <string>
#include <vector>

#include "host/decoder.h"

namespace {

bool parses_cleanly(const std::string& path) {
  constexpr int kThreads = 16;  // so that some are idle, and substreams are parsed side by side
  std::ifstream file(path, std::ios::binary);
  const std::vector<uint8_t> bytes{std::istreambuf_iterator<char>(file), {}};
  const std::string name = path.substr(path.rfind('/') + 1);
  warpdec::DecoderOptions options;
  options.codec = warpdec::Codec::kHevc;
  options.stream.alpha = name.starts_with("alpha");
  options.stream.all_views = name.starts_with("three");
  options.stream.view = name.starts_with("stereo") ? 1 : 0;
  options.pool = std::make_shared<warpdec::ThreadPool>(kThreads);
  warpdec::Decoder decoder(options);
  decoder.send(bytes, 0, {});
  decoder.flush();
  while (decoder.receive()) {
  }
  return decoder.info() && decoder.counters().faults == 0;
}

}  // namespace

int main(int count, char** arguments) {
  for (const char* path : std::span(arguments, count).subspan(1)) {
    if (parses_cleanly(path)) continue;
    std::cerr << path << " does not parse cleanly\n";
    return 1;
  }
  return 0;
}
