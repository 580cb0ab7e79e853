#include "tests/api/clips.h"

#include <fstream>
#include <iterator>
#include <string_view>

namespace warpdec::testing {

std::vector<uint8_t> read_file(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  file.exceptions(std::ios::failbit);
  return {std::istreambuf_iterator<char>(file), {}};
}

warpdec_packet packet_of(const std::vector<uint8_t>& bytes) {
  auto packet = defaults<warpdec_packet>();
  packet.data = bytes.data();
  packet.bytes = bytes.size();
  return packet;
}

Context context_for(warpdec_backend backend, int threads) {
  auto options = defaults<warpdec_context_options>();
  options.backend = backend;
  options.threads = threads;
  return Context(options);
}

uint64_t digest(const Frame& frame) {
  uint64_t result = 0;
  for (const warpdec_plane& plane : frame.map()) {
    for (int y = 0; y < plane.height; ++y) {
      const std::string_view row(static_cast<const char*>(plane.data) + y * plane.pitch,
                                 static_cast<size_t>(plane.width) * frame->format.sample_bytes);
      result = result * 31 + std::hash<std::string_view>{}(row);
    }
  }
  return result;
}

std::vector<uint64_t> remaining_digests(Reader& reader) {
  std::vector<uint64_t> digests;
  while (const Frame frame = reader.next()) {
    digests.push_back(digest(frame));
  }
  return digests;
}

std::vector<uint64_t> ready_digests(Decoder& decoder) {
  std::vector<uint64_t> digests;
  while (const Frame frame = decoder.receive()) {
    digests.push_back(digest(frame));
  }
  return digests;
}

std::vector<uint64_t> true_digests(const std::string& path) {
  auto options = defaults<warpdec_decoder_options>();
  options.flags = WARPDEC_DECODE_VERIFY_HASH;
  Reader reader(context_for(WARPDEC_BACKEND_REFERENCE, 1), path, defaults<warpdec_reader_options>(), options);
  std::vector<uint64_t> digests = remaining_digests(reader);
  const warpdec_statistics counts = reader.statistics();
  if (digests.empty() || counts.faults != 0 || counts.hashes_checked != digests.size()) {
    throw std::runtime_error(path + " fails its own picture hashes");
  }
  return digests;
}

}  // namespace warpdec::testing
