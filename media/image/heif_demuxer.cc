#include "media/image/heif_demuxer.h"

#include <algorithm>
#include <set>
#include <string>
#include <utility>

#include "media/image/item_colours.h"
#include "media/image/photo.h"

namespace warpdec::heif {
namespace {

constexpr int64_t kMostMetaBytes = 8 << 20;
constexpr int kMostTopBoxes = 4096;
constexpr size_t kMostNamedStreams = 6;

std::vector<uint8_t> read_file(const ByteSource& file, int64_t offset, int64_t count, size_t limit) {
  count = std::clamp<int64_t>(file.size - offset, 0, count);
  if (static_cast<size_t>(count) > limit) fail_too_large(limit);
  std::vector<uint8_t> bytes(count);
  if (count > 0) bytes.resize(file.read(offset, bytes));
  return bytes;
}

// A pipe keeps all that is peeked at, so any offset can be read.
std::vector<uint8_t> read_pipe(LocalInput& pipe, int64_t offset, int64_t count, size_t limit) {
  constexpr size_t kStep = 256 << 10;
  const auto end = static_cast<size_t>(offset + count);
  std::span<const uint8_t> head;
  for (size_t wanted = 0; wanted < end && head.size() == wanted;) {
    if (wanted > limit) fail_too_large(limit);
    wanted = std::min(wanted + kStep, end);
    head = pipe.peek(wanted);
  }
  return {head.begin() + std::min(offset, std::ssize(head)), head.end()};
}

// Null where the file has tracks.
std::unique_ptr<const ItemTable> find_items(const ReadBytes& read) {
  std::optional<Extent> meta;
  int64_t offset = 0;
  for (int count = 0; count < kMostTopBoxes && offset < kBeyondAnyFile; ++count) {
    const std::vector<uint8_t> start = read(offset, 16);
    BoxReader header(start);
    if (!header.has_box()) break;
    uint64_t size = header.u32();
    const std::string type = header.code();
    if (size == 1 && header.has_box()) size = header.number(8);
    const int64_t header_bytes = std::ssize(start) - std::ssize(header.rest());
    const auto body_bytes =
        static_cast<int64_t>(size == 0 || size > kBeyondAnyFile ? kBeyondAnyFile : size) - header_bytes;
    if (body_bytes < 0) break;
    if (type == "moov") return nullptr;
    if (type == "mini")
      throw Error(ErrorKind::kUnsupported, "the photo has a compact header (mini), which is not supported");
    if (type == "meta" && !meta) meta = {offset + header_bytes, body_bytes};
    offset += header_bytes + body_bytes;
  }
  if (!meta)
    throw Error(ErrorKind::kUnreadable, "the photo's index (meta box) is missing, as when a file is cut short");
  std::vector<uint8_t> body = read(meta->offset, std::min(meta->length, kMostMetaBytes + 1));
  if (std::ssize(body) > kMostMetaBytes) fail_broken("it is larger than 8 MiB");
  if (std::ssize(body) < meta->length && meta->length < kBeyondAnyFile / 2) fail_broken("the file ends inside it");
  return std::make_unique<const ItemTable>(std::move(body), meta->offset);
}

std::vector<const Item*> list_streams(const ItemTable& table) {
  std::vector<const Item*> streams;
  for (const auto is_wanted : {is_coded_image, is_derived_image}) {
    for (const Item& item : table.items()) {
      if (is_wanted(item)) streams.push_back(&item);
    }
  }
  return streams;
}

// Such as "a thumbnail (stream 48)". Tiles are not named, nor the alpha of `shown`.
std::string name_other_streams(std::span<const Item* const> streams, const Layout& shown) {
  std::set<uint32_t> unnamed;
  for (const Item* item : shown.lineage) unnamed.insert(item->id);
  for (const Item* item : streams) {
    if (item->type == "grid") unnamed.insert(item->refers_to("dimg").begin(), item->refers_to("dimg").end());
  }
  std::string names;
  for (size_t index = 0, named = 0; index < streams.size(); ++index) {
    const Item& item = *streams[index];
    std::string_view kind = item.type == "tmap" ? "an HDR version" : "another image";
    if (!item.refers_to("thmb").empty()) kind = "a thumbnail";
    if (!item.refers_to("auxl").empty()) kind = auxiliary_kind(item);
    if (unnamed.contains(item.id) || kind == "alpha") continue;
    if (named++ == kMostNamedStreams) return names + ", and more";
    names.append(names.empty() ? "" : ", ").append(kind).append(" (stream " + std::to_string(index) + ")");
  }
  return names;
}

void add_alpha(Photo& photo, const ReadBytes& read) {
  try {
    photo.alpha = lay_out_alpha(*photo.table, photo.image, read);
  } catch (const Error& error) {
    if (error.kind() == ErrorKind::kInterrupted) throw;
    photo.alpha_refusal = std::current_exception();
  }
  photo.is_premultiplied =
      std::ranges::any_of(photo.image.lineage, [](const Item* item) { return !item->refers_to("prem").empty(); });
}

// Reads the part of the file that holds all tiles. Tiles may share bytes, so what they add up to is limited too.
std::vector<uint8_t> read_packet(Photo& photo, const ReadBytes& read, size_t limit) {
  std::vector<Tile> tiles = photo.image.tiles;
  if (photo.alpha) tiles.insert(tiles.end(), photo.alpha->tiles.begin(), photo.alpha->tiles.end());
  int64_t begin = kBeyondAnyFile, end = 0;
  size_t total = 0;
  for (const Tile& tile : tiles) {
    total += tile.configuration.size() + tile.item->extents.size();
    if (total > limit) fail_too_large(limit);
    for (const Extent& extent : tile.item->extents) {
      begin = std::min(begin, extent.offset);
      end = std::max(end, extent.offset + extent.length);
    }
  }
  std::vector<uint8_t> packet = read(begin, std::max<int64_t>(end - begin, 0));
  for (const Tile& tile : tiles) {
    for (const Extent& extent : tile.item->extents) {
      total += std::clamp<int64_t>(begin + std::ssize(packet) - extent.offset, 0, extent.length);
    }
    if (total > limit) fail_too_large(limit);
  }
  photo.packet_offset = begin;
  return packet;
}

class PhotoDemuxer final : public Demuxer {
 public:
  PhotoDemuxer(ContainerInfo info, std::vector<uint8_t> packet, ByteSource source)
      : info_(std::move(info)), packet_(std::move(packet)), source_(std::move(source)) {}

  [[nodiscard]] const ContainerInfo& info() const override { return info_; }
  [[nodiscard]] ByteSource source() const override { return source_; }

  bool read(const DemuxerSink& sink) override {
    if (!packet_) return false;
    sink.on_packet(*packet_, kWholePicture, {.key = true});
    packet_.reset();
    return true;
  }

 private:
  ContainerInfo info_;
  std::optional<std::vector<uint8_t>> packet_;
  ByteSource source_;
};

}  // namespace

void fail_too_large(size_t limit) {
  throw Error(ErrorKind::kUnsupported,
              "the photo's data is larger than the limit of " + std::to_string(limit) + " bytes");
}

bool has_photo_brands(std::span<const uint8_t> head) {
  constexpr std::string_view kPhoto[] = {"mif1", "mif2", "mif3", "heic", "heix", "heim", "heis", "vvic", "vvis"};
  constexpr std::string_view kSequence[] = {"msf1", "hevc", "hevx", "avis"};
  BoxReader start(head);
  if (!start.has_box()) return false;
  const size_t size = std::clamp<size_t>(start.u32(), 8, head.size());
  if (start.code() != "ftyp") return false;
  std::vector<std::string> brands;
  for (BoxReader list(start.bytes(size - 8)); list.rest().size() >= 4;) brands.push_back(list.code());
  // Only the first tells of a sequence, as some photos list a sequence's brand too.
  return std::ranges::find_first_of(brands, kPhoto) != brands.end() && std::ranges::count(kSequence, brands[0]) == 0;
}

std::unique_ptr<Demuxer> open_photo(LocalInput& input, const InputOptions& options) {
  // A feed may take a while to send more than its first bytes.
  const std::span<const uint8_t> start = input.peek(8);
  if (start.size() < 8 || BoxReader(start.subspan(4)).code() != "ftyp") return nullptr;
  if (!has_photo_brands(input.peek(kBrandBytes))) return nullptr;
  const size_t limit = options.max_nal_bytes;
  const ReadBytes read = [&](int64_t offset, int64_t count) {
    return input.seekable() ? read_file(input.source(), offset, count, limit) : read_pipe(input, offset, count, limit);
  };
  auto photo = std::make_shared<Photo>();
  photo->table = find_items(read);
  if (!photo->table) return nullptr;

  const std::vector<const Item*> streams = list_streams(*photo->table);
  if (options.stream_index >= std::ssize(streams)) {
    throw Error(ErrorKind::kUnreadable, "there is no stream " + std::to_string(options.stream_index));
  }
  const Item& item = options.stream_index < 0 ? photo->table->primary() : *streams[options.stream_index];
  if (item.type == "av01") return nullptr;
  photo->image = lay_out(*photo->table, item, read);
  add_alpha(*photo, read);
  std::vector<uint8_t> packet = read_packet(*photo, read, limit);
  const ItemColours colours = read_colours(photo->image.lineage);
  photo->left_out = name_other_streams(streams, photo->image);
  if (colours.has_unknown_profile)
    photo->left_out.insert(0, photo->left_out.empty() ? "an ICC profile" : "an ICC profile, ");

  ContainerInfo info;
  info.codec.own = photo->image.codec;
  info.codec.photo = std::move(photo);
  info.name = "heif";
  info.stream_index = static_cast<int>(std::ranges::find(streams, &item) - streams.begin());
  info.frames = 1;
  info.display = colours.display;
  info.seekable = input.seekable();
  info.finite = true;
  return std::make_unique<PhotoDemuxer>(std::move(info), std::move(packet), input.source());
}

}  // namespace warpdec::heif
