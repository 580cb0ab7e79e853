// Runs the host's part of decoding on each Annex B file that is named, for parser_coverage.py.
#include <fstream>
#include <iostream>
#include <iterator>
#include <span>
#include <vector>

#include "host/decoder.h"

namespace {

bool parses_cleanly(const char* path) {
  constexpr int kThreads = 16;  // so that some are idle, and substreams are parsed side by side
  std::ifstream file(path, std::ios::binary);
  const std::vector<uint8_t> bytes{std::istreambuf_iterator<char>(file), {}};
  warpdec::DecoderOptions options;
  options.codec = warpdec::Codec::kHevc;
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
