#include "tests/api/damage.h"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <stdexcept>

#include "tests/api/clips.h"

namespace warpdec::testing {
namespace {

constexpr ptrdiff_t kTransportPacketBytes = 188;

bool is_transport_stream(const Bytes& stream) { return stream[0] == 0x47; }

std::vector<Bytes> split_transport_packets(const Bytes& stream) {
  std::vector<Bytes> packets;
  for (auto at = stream.begin(); stream.end() - at >= kTransportPacketBytes; at += kTransportPacketBytes) {
    packets.emplace_back(at, at + kTransportPacketBytes);
  }
  return packets;
}

int unit_type(warpdec_codec codec, const Bytes& unit) {
  return codec == WARPDEC_CODEC_VVC ? unit[4] >> 3 : unit[3] >> 1;
}

// Or a picture header: one that has lost its slices takes those of the next picture.
bool is_parameter_set(warpdec_codec codec, const Bytes& unit) {
  const int type = unit_type(codec, unit);
  return codec == WARPDEC_CODEC_VVC ? type >= 12 && type <= 19 : type >= 32 && type <= 34;
}

// One to three bursts of one to three parts each.
Harmed lose(std::vector<Bytes> parts, warpdec_codec codec, bool transport, std::mt19937& random) {
  Harmed harmed{{}, "lost"};
  for (unsigned bursts = 1 + random() % 3; bursts > 0; --bursts) {
    const size_t first = random() % parts.size();
    const size_t end = std::min<size_t>(parts.size(), first + 1 + random() % 3);
    for (size_t index = first; index < end; ++index) {
      if (parts[index].empty()) continue;
      harmed.needs_hashes |= !transport && is_parameter_set(codec, parts[index]);
      harmed.loses_hash |= !transport && is_suffix_message(codec, parts[index]);
      harmed.what += " " + std::to_string(index);
      parts[index].clear();
    }
  }
  harmed.bytes = join(parts);
  return harmed;
}

Harmed move_or_repeat(std::vector<Bytes> parts, std::mt19937& random) {
  const size_t from = random() % (parts.size() - 1);
  const size_t to = std::min<size_t>(parts.size(), from + 2 + random() % 6);
  const bool repeats = random() % 3 == 0;
  parts.insert(parts.begin() + static_cast<ptrdiff_t>(to), Bytes(parts[from]));
  if (!repeats) parts[from].clear();
  return {join(parts), (repeats ? "repeated " : "moved ") + std::to_string(from) + " before " + std::to_string(to),
          true};
}

Harmed cut_short(Bytes bytes, std::mt19937& random) {
  bytes.resize(random() % bytes.size());
  return {bytes, "cut to " + std::to_string(bytes.size()) + " bytes"};
}

// Half of the flips fall on the head of a part, where the headers are.
Harmed flip_bits(std::vector<Bytes> parts, warpdec_codec codec, bool transport, std::mt19937& random) {
  constexpr size_t kBytesBeforeDigests = 8;
  bool loses_hash = false;
  std::string what = "flipped (part:byte)";
  for (unsigned flips = 1 + random() % 3; flips > 0; --flips) {
    const size_t part = random() % parts.size();
    const size_t byte = random() % (random() % 2 == 0 ? parts[part].size() : std::min<size_t>(parts[part].size(), 16));
    loses_hash |= !transport && byte < kBytesBeforeDigests && is_suffix_message(codec, parts[part]);
    parts[part][byte] ^= 1 << random() % 8;
    what += " " + std::to_string(part) + ":" + std::to_string(byte);
  }
  return {join(parts), what, true, loses_hash};
}

}  // namespace

std::vector<Bytes> split_units(const Bytes& stream) {
  constexpr std::array<uint8_t, 3> kStartCode = {0, 0, 1};
  const auto find_from = [&](auto at) { return std::search(at, stream.end(), kStartCode.begin(), kStartCode.end()); };
  std::vector<Bytes> units;
  for (auto at = find_from(stream.begin()); at != stream.end(); at += std::ssize(units.back())) {
    units.emplace_back(at, find_from(at + 1));
  }
  return units;
}

Bytes join(const std::vector<Bytes>& parts) {
  Bytes whole;
  for (const Bytes& part : parts) whole.insert(whole.end(), part.begin(), part.end());
  return whole;
}

bool is_slice(warpdec_codec codec, const Bytes& unit) {
  return unit_type(codec, unit) < (codec == WARPDEC_CODEC_VVC ? 12 : 32);
}

bool is_suffix_message(warpdec_codec codec, const Bytes& unit) {
  return unit.size() > 4 && unit_type(codec, unit) == (codec == WARPDEC_CODEC_VVC ? 24 : 40);
}

Harmed harm(const Bytes& stream, warpdec_codec codec, std::mt19937& random) {
  const bool transport = is_transport_stream(stream);
  std::vector<Bytes> parts = transport ? split_transport_packets(stream) : split_units(stream);
  switch (random() % 8) {
    case 0: return cut_short(stream, random);
    case 1: return move_or_repeat(std::move(parts), random);
    case 2:
    case 3:
    case 4: return lose(std::move(parts), codec, transport, random);
    default: return flip_bits(std::move(parts), codec, transport, random);
  }
}

MemoryFile::MemoryFile(const Bytes& bytes) : file_(memfd_create("stream", MFD_CLOEXEC)) {
  if (write(file_, bytes.data(), bytes.size()) != std::ssize(bytes)) throw std::runtime_error("cannot hold a stream");
}

MemoryFile::~MemoryFile() { close(file_); }

Outcome decode_bytes(const Context& context, const Bytes& bytes, const warpdec_decoder_options& options) {
  const MemoryFile file(bytes);
  Outcome outcome;
  try {
    Reader reader(context, file.path(), defaults<warpdec_reader_options>(), options);
    while (const Frame frame = reader.next()) {
      outcome.frames.push_back(
          {digest(frame), frame->format.width, frame->format.height, (frame->flags & WARPDEC_FRAME_DAMAGED) != 0});
    }
    outcome.statistics = reader.statistics();
    outcome.codec = reader.info().codec;
  } catch (const Exception& error) {
    outcome.status = error.status();
    outcome.message = error.what();
  }
  return outcome;
}

}  // namespace warpdec::testing
