// Seeded ways of harming a stream.
#pragma once

#include <cstdint>
#include <random>
#include <string>
#include <vector>

#include "warpdec/warpdec.hpp"

namespace warpdec::testing {

using Bytes = std::vector<uint8_t>;

// The NAL units of a byte stream, each with its three-byte start code.
std::vector<Bytes> split_units(const Bytes& stream);
Bytes join(const std::vector<Bytes>& parts);
bool is_slice(warpdec_codec codec, const Bytes& unit);
bool is_suffix_message(warpdec_codec codec, const Bytes& unit);

struct Harmed {
  Bytes bytes;
  std::string what;
  // Only the picture hashes can show this harm, as when a parameter set is lost and its predecessor takes its place.
  bool needs_hashes = false;
  bool loses_hash = false;  // a hash message is gone, or may no longer be read as one
};

// Loses, repeats or reorders NAL units or transport packets, cuts the stream short, or flips bits.
Harmed harm(const Bytes& stream, warpdec_codec codec, std::mt19937& random);

// Bytes under a path.
class MemoryFile {
 public:
  explicit MemoryFile(const Bytes& bytes);
  ~MemoryFile();
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;

  [[nodiscard]] std::string path() const { return "/proc/self/fd/" + std::to_string(file_); }

 private:
  int file_;
};

struct Outcome {
  struct Picture {
    uint64_t digest;
    int32_t width, height;
    bool damaged;
  };
  std::vector<Picture> frames;
  warpdec_status status = WARPDEC_OK;  // negative where an error ended it
  std::string message;
  warpdec_statistics statistics{};
  warpdec_codec codec = 0;
};

// Reads the bytes as a file.
Outcome decode_bytes(const Context& context, const Bytes& bytes, const warpdec_decoder_options& options);

}  // namespace warpdec::testing
