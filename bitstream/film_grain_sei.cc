#include "bitstream/film_grain_sei.h"

#include <algorithm>
#include <array>
#include <utility>

#include "base/codec_switch.h"
#include "base/error.h"
#include "bitstream/hevc/nal_header.h"
#include "bitstream/nal_role.h"
#include "bitstream/rbsp.h"
#include "bitstream/sei.h"
#include "bitstream/vvc/nal_header.h"

namespace warpdec {
namespace {

constexpr uint32_t kSeiFilmGrain = 19;
constexpr size_t kHeaderBytes = 2;
// Three planes of 256 intervals with six values of 33 bits each take 20 KiB. The rest could only be an extension.
constexpr size_t kLongestPayload = 24 << 10;

struct UnitKind {
  int layer;
  bool prefix_sei, ends_sequence, ends_stream;
  bool begins_sequence;  // a slice of an IDR or BLA picture
};

UnitKind kind_of(Codec codec, std::span<const uint8_t> nal) {
  switch (codec) {
    case Codec::kVvc: {
      using vvc::NalType;
      const auto type = static_cast<NalType>(nal[1] >> 3);
      return {nal[0] & 63, type == NalType::kPrefixSei, type == NalType::kEndOfSequence,
              type == NalType::kEndOfBitstream, is_idr(type)};
    }
    case Codec::kHevc: {
      using hevc::NalType;
      const hevc::NalHeader header{static_cast<NalType>(nal[0] >> 1 & 63), 0, 0};
      return {(nal[0] & 1) << 5 | nal[1] >> 3, header.type == NalType::kPrefixSei,
              header.type == NalType::kEndOfSequence, header.type == NalType::kEndOfBitstream,
              header.is_irap() && header.type != NalType::kCra};
    }
  }
  fail_unknown_codec();
}

// Of the lowest sublayer.
std::array<int, kHeaderBytes> prefix_sei_header(Codec codec, int layer) {
  switch (codec) {
    case Codec::kVvc: return {layer, static_cast<int>(vvc::NalType::kPrefixSei) << 3 | 1};
    case Codec::kHevc: return {static_cast<int>(hevc::NalType::kPrefixSei) << 1 | layer >> 5, (layer & 31) << 3 | 1};
  }
  fail_unknown_codec();
}

std::vector<uint8_t> make_unit(Codec codec, int layer, std::span<const uint8_t> payload) {
  std::vector<uint8_t> unit;
  int zeros = 0;
  const auto put = [&](size_t byte) {
    if (zeros == 2 && byte <= 3) {
      unit.push_back(3);  // emulation_prevention_three_byte
      zeros = 0;
    }
    unit.push_back(static_cast<uint8_t>(byte));
    zeros = byte == 0 ? zeros + 1 : 0;
  };
  for (const int byte : prefix_sei_header(codec, layer)) put(byte);
  put(kSeiFilmGrain);
  for (size_t count = payload.size() / 255; count > 0; --count) put(255);
  put(payload.size() % 255);
  for (const uint8_t byte : payload) put(byte);
  put(0x80);  // rbsp_trailing_bits()
  return unit;
}

uint8_t read_u8(BitReader& reader) { return static_cast<uint8_t>(reader.bits(8)); }

FilmGrain::Samples parse_colour_description(BitReader& reader) {
  FilmGrain::Samples samples;
  samples.luma_depth = static_cast<int>(reader.bits(3)) + 8;
  samples.chroma_depth = static_cast<int>(reader.bits(3)) + 8;
  samples.colour.full_range = reader.flag();
  samples.colour.primaries = read_u8(reader);
  samples.colour.transfer = read_u8(reader);
  samples.colour.matrix = read_u8(reader);
  return samples;
}

// The values are those of the frequency filtering model. The other model's may be negative.
void parse_intervals(BitReader& reader, int plane, bool filters_frequencies, FilmGrain& grain) {
  grain.intervals[plane].resize(reader.bits(8) + 1);
  const int count = reader.bits(3, 5, "fg_num_model_values_minus1") + 1;
  for (GrainInterval& interval : grain.intervals[plane]) {
    interval.lower = read_u8(reader);
    interval.upper = read_u8(reader);
    std::array<int, 6> values{};
    for (int i = 0; i < count; ++i) {
      values[i] = reader.se(filters_frequencies && i < 5 ? 0 : INT16_MIN, UINT16_MAX, "fg_comp_model_value");
    }
    interval.deviation = values[0];
    if (count > 1) interval.cut_off_x = values[1];
    interval.cut_off_y = count > 2 ? values[2] : interval.cut_off_x;
    if (values[0] > GrainInterval::kMaxDeviation) grain.unsupported = "a standard deviation above 4095";
    if (values[3] != 0 || values[4] != 0) grain.unsupported = "low cut-off frequencies";
    if (values[5] != 0 && plane > 0) grain.unsupported = "a correlation between colours";
  }
}

// Empty for a message with a reserved value, which a decoder must ignore. Null for one that cancels.
std::optional<std::shared_ptr<const FilmGrain>> parse_film_grain(std::span<const uint8_t> payload) try {
  BitReader reader(payload);
  if (reader.flag()) return nullptr;
  FilmGrain grain;
  const uint32_t model = reader.bits(2);
  if (reader.flag()) grain.made_for = parse_colour_description(reader);
  const uint32_t blending = reader.bits(2);
  if (model > 1 || blending > 1) return std::nullopt;
  grain.log2_scale_factor = static_cast<int>(reader.bits(4));
  const std::array<bool, 3> present = {reader.flag(), reader.flag(), reader.flag()};
  for (int plane = 0; plane < 3; ++plane) {
    if (present[plane]) parse_intervals(reader, plane, model == 0, grain);
  }
  grain.persists = reader.flag();
  if (!present[0] && !present[1] && !present[2]) return nullptr;
  if (blending == 1) grain.unsupported = "multiplicative blending";
  if (model == 1) grain.unsupported = "the auto-regression model";
  return std::make_shared<const FilmGrain>(std::move(grain));
} catch (const Error& error) {
  if (error.kind() != ErrorKind::kDamaged) throw;
  auto damaged = std::make_shared<FilmGrain>();
  damaged->damaged = true;
  return damaged;
}

}  // namespace

std::shared_ptr<const FilmGrain> FilmGrainTracker::read(std::span<const uint8_t> nal) {
  if (nal.size() < kHeaderBytes) return nullptr;
  const UnitKind kind = kind_of(codec_, nal);
  const NalRole role = role_of(codec_, nal);
  awaits_first_slice_ |= role.begins_picture;
  if (role.slice) return read_slice(kind.layer, std::exchange(awaits_first_slice_, false), kind.begins_sequence);
  if (kind.prefix_sei) read_messages(nal, kind.layer);
  if (kind.ends_sequence) layers_.erase(kind.layer);
  if (kind.ends_stream) layers_.clear();
  return nullptr;
}

void FilmGrainTracker::restart() {
  layers_.clear();
  awaits_first_slice_ = false;
}

std::vector<std::vector<uint8_t>> FilmGrainTracker::inherited_units() const {
  std::vector<std::vector<uint8_t>> units;
  for (const auto& [id, layer] : layers_) {
    const bool lasts = layer.current.grain && layer.current.grain->persists;
    if (lasts && (layer.inherited || id != latest_layer_))
      units.push_back(make_unit(codec_, id, layer.current.payload));
  }
  return units;
}

void FilmGrainTracker::read_messages(std::span<const uint8_t> nal, int layer) {
  const Rbsp unit(nal);
  const std::span<const uint8_t> bytes = unit.bytes().subspan(kHeaderBytes);
  BitReader reader(bytes);
  const auto keep = [&](std::span<const uint8_t> payload) {
    if (auto grain = parse_film_grain(payload)) layers_[layer].next = {*grain, {payload.begin(), payload.end()}};
  };
  size_t next_message = 0;
  try {
    for_each_sei_message(reader, [&](uint32_t type, const BitReader& message) {
      next_message = reader.position() / 8;
      const std::span<const uint8_t> payload = bytes.first(next_message).last(message.bits_left() / 8);
      if (type == kSeiFilmGrain) keep(payload.first(std::min(payload.size(), kLongestPayload)));
    });
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::kDamaged) throw;
    // The unit ends inside a message. An empty payload stands for ours as damaged.
    if (next_message < bytes.size() && bytes[next_message] == kSeiFilmGrain) keep({});
  }
}

std::shared_ptr<const FilmGrain> FilmGrainTracker::read_slice(int layer, bool begins_picture, bool begins_sequence) {
  latest_layer_ = layer;
  const auto found = layers_.find(layer);
  if (found == layers_.end()) return nullptr;
  Layer& state = found->second;
  if (begins_picture) {
    state.inherited = true;
    if (begins_sequence || (state.current.grain && !state.current.grain->persists)) state.current = {};
  }
  // Between two slices of a picture, a message only repeats that picture's.
  if (state.next) {
    state.current = *std::exchange(state.next, std::nullopt);
    state.inherited = false;
  }
  has_seen_grain_ |= state.current.grain != nullptr;
  return state.current.grain;
}

}  // namespace warpdec
