#include "media/seek/saved_index.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <map>
#include <string_view>
#include <utility>

#include "api/boundary.h"
#include "media/codecs/decoder_sink.h"
#include "media/seek/fingerprint.h"

namespace warpdec {
namespace {

constexpr std::string_view kSignature = "warpdec index";
constexpr int kVersion = 1;
constexpr size_t kFingerprintBytes = 8;

using Bytes = std::vector<uint8_t>;
using Unit = ParameterSetSnapshot::value_type;

void check(bool holds) { api::check_argument(holds, "this is not a saved index, or not a whole one"); }

// Writer and Parser have the same calls, so that one function states the layout for both.
class Writer {
 public:
  template <typename... Numbers>
  void numbers(const Numbers&... values) {
    (put(static_cast<int64_t>(values)), ...);
  }

  template <typename List, typename Each>
  void list(const List& items, Each each) {
    numbers(items.size());
    for (const auto& item : items) each(item);
  }

  template <typename Map>
  void texts_by_number(const Map& map) {
    list(map, [&](const auto& item) {
      numbers(item.first);
      text(item.second);
    });
  }

  template <typename Text>
  void text(const Text& letters) {
    numbers(letters.size());
    bytes.insert(bytes.end(), letters.begin(), letters.end());
  }

  // One of the C API's, whose layout is fixed and only grows.
  template <typename Struct>
  void public_struct(const Struct& value) {
    text(std::span(reinterpret_cast<const uint8_t*>(&value), sizeof(Struct)));
  }

  // A unit that has been written before is only its number, from 1. A new one follows a 0.
  void parameter_sets(const std::shared_ptr<const ParameterSetSnapshot>& snapshot) {
    list(snapshot ? *snapshot : ParameterSetSnapshot{}, [&](const Unit& unit) {
      const auto [known, is_new] = units_.emplace(unit.get(), units_.size() + 1);
      numbers(is_new ? 0 : known->second);
      if (is_new) text(*unit);
    });
  }

  Bytes bytes;

 private:
  void put(int64_t value) {
    uint64_t rest = static_cast<uint64_t>(value) << 1 ^ (value < 0 ? UINT64_MAX : 0);
    for (; rest >= 0x80; rest >>= 7) bytes.push_back(static_cast<uint8_t>(rest | 0x80));
    bytes.push_back(static_cast<uint8_t>(rest));
  }

  std::map<const Bytes*, size_t> units_;
};

class Parser {
 public:
  explicit Parser(std::span<const uint8_t> bytes) : rest_(bytes) {}

  template <typename... Numbers>
  void numbers(Numbers&... values) {
    ((values = static_cast<Numbers>(get())), ...);
  }

  template <typename List, typename Each>
  void list(List& items, Each each) {
    items.clear();
    for (size_t left = count(); left > 0; --left) each(items.emplace_back());
  }

  template <typename Map>
  void texts_by_number(Map& map) {
    for (size_t left = count(); left > 0; --left)
      text(map.emplace_hint(map.end(), get(), typename Map::mapped_type{})->second);
  }

  template <typename Text>
  void text(Text& letters) {
    const std::span<const uint8_t> taken = take(count());
    letters.assign(taken.begin(), taken.end());
  }

  template <typename Struct>
  void public_struct(Struct& value) {
    const std::span<const uint8_t> taken = take(count());
    std::memcpy(&value, taken.data(), std::min(taken.size(), sizeof(Struct)));
  }

  void parameter_sets(std::shared_ptr<const ParameterSetSnapshot>& snapshot) {
    ParameterSetSnapshot units;
    list(units, [&](Unit& unit) {
      const auto number = static_cast<uint64_t>(get());
      check(number <= units_.size());
      if (number == 0) {
        Bytes bytes;
        text(bytes);
        units_.push_back(std::make_shared<const Bytes>(std::move(bytes)));
      }
      unit = number == 0 ? units_.back() : units_[number - 1];
    });
    if (!units.empty()) snapshot = std::make_shared<const ParameterSetSnapshot>(std::move(units));
  }

 private:
  std::span<const uint8_t> take(size_t size) {
    check(size <= rest_.size());
    return std::exchange(rest_, rest_.subspan(size)).first(size);
  }

  int64_t get() {
    uint64_t value = 0;
    for (int shift = 0;; shift += 7) {
      const uint8_t byte = take(1)[0];
      check(shift < 64);
      value |= uint64_t{byte & 0x7FU} << shift;
      if (byte < 0x80) return static_cast<int64_t>(value >> 1 ^ (0 - (value & 1)));
    }
  }

  // Each item takes at least a byte.
  size_t count() {
    const auto items = static_cast<uint64_t>(get());
    check(items <= rest_.size());
    return items;
  }

  std::span<const uint8_t> rest_;
  std::vector<Unit> units_;
};

template <typename Archive, typename Tables>
void lay_out(Archive& archive, Tables& tables) {
  const auto number = [&](auto& value) { archive.numbers(value); };
  archive.numbers(tables.identity, tables.digest, tables.fault_count, tables.time_base.numerator,
                  tables.time_base.denominator);
  archive.public_struct(tables.info);
  archive.text(tables.first_fault);
  archive.list(tables.packets, [&](auto& packet) {
    archive.numbers(packet.place.byte, packet.place.time, packet.fingerprint, packet.damaged, packet.hole);
  });
  archive.texts_by_number(tables.configurations);
  archive.texts_by_number(tables.container_faults);
  archive.list(tables.frames, [&](auto& frame) {
    archive.numbers(frame.position, frame.timestamp, frame.duration, frame.clock_offset, frame.poc, frame.display);
  });
  archive.list(tables.random_access, number);
  archive.list(tables.times, number);
  archive.list(tables.spans, number);
  archive.list(tables.second_fields, number);
  archive.list(tables.displays, [&](auto& display) { archive.public_struct(display); });
  archive.list(tables.entries, [&](auto& entry) {
    archive.numbers(entry.first_frame, entry.position, entry.offset);
    archive.parameter_sets(entry.parameter_sets);
  });
}

// Whatever the bytes say, nothing that follows from them is out of bounds.
void check_bounds(IndexTables& tables) {
  const size_t frames = tables.frames.size();
  const auto is_inside = [&](int64_t position) {
    return position >= 0 && packet_at(position) < std::ssize(tables.packets);
  };
  check(tables.random_access.size() == frames && tables.times.size() == frames && tables.spans.size() == frames);
  check(std::ranges::all_of(tables.frames, [&](const IndexedFrame& frame) {
    return is_inside(frame.position) && frame.display < tables.displays.size();
  }));
  int64_t last_pair_end = -1;
  for (const int64_t field : tables.second_fields) {
    check(field > std::exchange(last_pair_end, field) + 1 && field < std::ssize(tables.frames));
  }
  check(!tables.entries.empty() && tables.entries[0].first_frame == 0);
  check(std::ranges::is_sorted(tables.entries, {}, &EntryPoint::first_frame));
  check(std::ranges::all_of(tables.entries, [&](const EntryPoint& entry) { return is_inside(entry.position); }));
  warpdec_stream_info& info = tables.info;
  check(info.format.chroma <= WARPDEC_CHROMA_444);
  check(info.alpha >= 0 && info.alpha <= WARPDEC_ALPHA_PREMULTIPLIED && info.views >= 0 && info.views <= 64);
  for (const std::span<char> text : std::initializer_list<std::span<char>>{
           info.profile, info.level, info.left_out, info.colour_warning, info.codec_name, info.decoder}) {
    text.back() = '\0';
  }
}

}  // namespace

uint64_t identity_of(const ContainerInfo& container, const warpdec_decoder_options& options) {
  const ContainerDisplay& display = container.display;
  Writer writer;
  writer.text(container.name);
  writer.public_struct(display.said);
  writer.numbers(container.codec.number(), container.stream_index, container.clock.time_base.numerator,
                 container.clock.time_base.denominator, display.states_range, display.width, display.height,
                 display.crop.left, display.crop.right, display.crop.top, display.crop.bottom,
                 options.flags & (WARPDEC_DECODE_KEYFRAMES_ONLY | WARPDEC_DECODE_FILM_GRAIN), options.layer_set_plus1,
                 options.max_temporal_id_plus1);
  return fingerprint(writer.bytes);
}

std::vector<uint8_t> save_index(const IndexTables& tables) {
  Writer writer;
  writer.bytes.assign(kSignature.begin(), kSignature.end());
  writer.numbers(kVersion);
  IndexTables reference;  // to the container's list, which another reader reads for itself
  reference.identity = tables.identity;
  reference.digest = tables.digest;
  lay_out(writer, tables.digest != 0 ? reference : tables);
  const auto seal = std::bit_cast<std::array<uint8_t, kFingerprintBytes>>(fingerprint(writer.bytes));
  writer.bytes.insert(writer.bytes.end(), seal.begin(), seal.end());
  return std::move(writer.bytes);
}

IndexTables load_index(std::span<const uint8_t> saved, uint64_t identity) {
  check(saved.size() > kSignature.size() + kFingerprintBytes &&
        std::equal(kSignature.begin(), kSignature.end(), saved.begin()));
  const std::span<const uint8_t> sealed = saved.first(saved.size() - kFingerprintBytes);
  Parser parser(sealed.subspan(kSignature.size()));
  int64_t version = 0;
  parser.numbers(version);
  if (version > kVersion) throw Error(ErrorKind::kUnsupported, "the index was saved by a later version of warpdec");
  const auto seal = std::bit_cast<std::array<uint8_t, kFingerprintBytes>>(fingerprint(sealed));
  check(std::ranges::equal(seal, saved.last(kFingerprintBytes)));
  IndexTables tables;
  lay_out(parser, tables);
  if (tables.digest == 0) check_bounds(tables);
  if (tables.identity != identity) fail_changed();
  return tables;
}

}  // namespace warpdec
