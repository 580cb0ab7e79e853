#include "media/image/layout.h"

#include <algorithm>
#include <map>
#include <set>
#include <string>
#include <utility>

namespace warpdec::heif {
namespace {

constexpr size_t kLongestLineage = 8;
constexpr uint32_t kLongestSide = 65'535;

struct NamedCode {
  std::string_view code, name;
};

constexpr NamedCode kOtherCodings[] = {{"av01", "AV1"},          {"avc1", "H.264"},      {"jpeg", "JPEG"},
                                       {"j2k1", "JPEG 2000"},    {"evc1", "EVC"},        {"lhv1", "layered HEVC"},
                                       {"unci", "uncompressed"}, {"tili", "tiled image"}};
constexpr NamedCode kOtherDerivations[] = {
    {"iovl", "an overlay of images"}, {"tmap", "an image with a gain map"}, {"sato", "a sample transform of images"}};
// References with which a coded image is not whole by itself.
constexpr NamedCode kDependencies[] = {{"pred", "is predicted from another image"},
                                       {"subp", "is made of subpicture items"},
                                       {"exbl", "has its base layer in another item"}};
// Those that are read, and those that say nothing of the samples.
constexpr std::string_view kKnownProperties[] = {"hvcC", "vvcC", "ispe", "pixi", "colr", "clap", "irot", "imir",
                                                 "auxC", "pasp", "clli", "mdcv", "amve", "cclv", "rloc", "udes",
                                                 "altt", "crtt", "mdft", "cmin", "cmex", "ndwt", "reve"};

const NamedCode* find(std::span<const NamedCode> table, std::string_view code) {
  const auto found = std::ranges::find(table, code, &NamedCode::code);
  return found != table.end() ? &*found : nullptr;
}

[[noreturn]] void refuse(const std::string& what) {
  throw Error(ErrorKind::kUnsupported, "the photo " + what + ", which is not supported");
}

void check_support(const Item& item) {
  const auto named = [](const NamedCode& known) {
    return std::string(known.name) + " (" + std::string(known.code) + ")";
  };
  if (const NamedCode* coding = find(kOtherCodings, item.type)) refuse("has items of the type " + named(*coding));
  if (const NamedCode* derivation = find(kOtherDerivations, item.type)) refuse("is " + named(*derivation));
  if (!codec_of(item) && !is_derived_image(item)) refuse("has items of the unknown type '" + item.type + "'");
  if (item.obstacle != nullptr) refuse(item.obstacle);
  for (const NamedCode& dependency : kDependencies) {
    if (!item.refers_to(dependency.code).empty()) refuse(named(dependency));
  }
  for (const Property& property : item.properties) {
    if (property.type == "iscl") refuse("is to be scaled (iscl)");
    if (property.essential && std::ranges::count(kKnownProperties, property.type) == 0) {
      refuse("has the essential property '" + property.type + "'");
    }
  }
}

Layout empty_canvas(uint32_t width, uint32_t height) {
  if (width == 0 || height == 0) fail_broken("an image has a side of 0");
  if (std::max(width, height) > kLongestSide) {
    refuse("is " + std::to_string(width) + "x" + std::to_string(height) + ", with a side above 65535");
  }
  Layout layout;
  layout.framing.window.width = layout.width = static_cast<int32_t>(width);
  layout.framing.window.height = layout.height = static_cast<int32_t>(height);
  return layout;
}

const Item* alpha_of(const ItemTable& table, const Item& image) {
  for (const uint32_t id : image.auxiliaries) {
    if (auxiliary_kind(table.item(id)) == "alpha") return &table.item(id);
  }
  return nullptr;
}

// Of the item, and else of the nearest that it is derived from.
const Item* alpha_of_whole(const ItemTable& table, const Layout& image) {
  for (const Item* item : image.lineage) {
    if (const Item* alpha = alpha_of(table, *item)) return alpha;
    if (item->type == "grid") break;
  }
  return nullptr;
}

class Builder {
 public:
  Builder(const ItemTable& table, const ReadBytes& read) : table_(table), read_(read) {}

  // `depth` counts the items that are derived from this one.
  Layout build(const Item& item, size_t depth, bool is_tile) {
    if (depth == kLongestLineage) fail_broken("an image is derived from itself, or in too many steps");
    check_support(item);
    const std::span<const uint32_t> inputs = item.refers_to("dimg");
    if (item.type == "grid" && is_tile) refuse("is a grid of grids");
    if (item.type == "iden" && inputs.size() != 1) fail_broken("a derived image does not have one input");
    Layout layout = item.type == "grid"   ? build_grid(item, depth)
                    : item.type == "iden" ? build(table_.item(inputs[0]), depth + 1, is_tile)
                                          : build_coded(item);
    for (const Property& property : item.properties) layout.framing.apply(property);
    layout.lineage.insert(layout.lineage.begin(), &item);
    return layout;
  }

  // Its framing is only a window.
  const Layout& build_tile(const Item& item, size_t depth) {
    auto built = tiles_.find(item.id);
    if (built == tiles_.end()) built = tiles_.emplace(item.id, build(item, depth, true)).first;
    if (!built->second.framing.is_upright()) refuse("has tiles that are turned or mirrored one by one");
    return built->second;
  }

 private:
  static Layout build_coded(const Item& item) {
    const Codec codec = codec_of(item).value();
    const Property* size = item.property("ispe");
    const Property* record = item.property(codec == Codec::kVvc ? "vvcC" : "hvcC");
    if (size == nullptr || record == nullptr) fail_broken("an image lacks its size or its decoder configuration");
    BoxReader ispe(size->body), configuration(record->body);
    ispe.version();
    const uint32_t width = ispe.u32(), height = ispe.u32();
    if (codec == Codec::kVvc) configuration.version();
    Layout layout = empty_canvas(width, height);
    layout.codec = codec;
    layout.tiles = {{&item, configuration.rest(), layout.width, layout.height, layout.framing.window}};
    return layout;
  }

  // 6.6.2.3.
  Layout build_grid(const Item& item, size_t depth) {
    const std::vector<uint8_t> bytes = start_of(item, 12);
    BoxReader fields(bytes);
    if (fields.u8() != 0) refuse("is a grid of a later version");
    const int side_bytes = (fields.u8() & 1) != 0 ? 4 : 2;
    const int rows = fields.u8() + 1, columns = fields.u8() + 1;
    const uint64_t width = fields.number(side_bytes), height = fields.number(side_bytes);
    Layout grid = empty_canvas(static_cast<uint32_t>(width), static_cast<uint32_t>(height));
    const std::span<const uint32_t> inputs = item.refers_to("dimg");
    if (std::ssize(inputs) != rows * columns) fail_broken("a grid does not have as many tiles as places");

    const Layout& first = build_tile(table_.item(inputs[0]), depth + 1);
    const warpdec_region cell = first.framing.window;
    if (cell.width * columns < grid.width || cell.height * rows < grid.height) {
      fail_broken("the tiles do not cover their grid");
    }
    grid.codec = first.codec;
    grid.lineage = first.lineage;
    for (int place = 0; place < rows * columns; ++place) {
      const int32_t left = place % columns * cell.width, top = place / columns * cell.height;
      if (left >= grid.width || top >= grid.height) continue;
      const Layout& input = build_tile(table_.item(inputs[place]), depth + 1);
      const warpdec_region& window = input.framing.window;
      if (window.width != cell.width || window.height != cell.height) fail_broken("the tiles differ in size");
      if (input.codec != grid.codec) refuse("has tiles of two codecs");
      Tile& tile = grid.tiles.emplace_back(input.tiles[0]);
      tile.part = {window.left, window.top, std::min(cell.width, grid.width - left),
                   std::min(cell.height, grid.height - top)};
      tile.left = left;
      tile.top = top;
    }
    return grid;
  }

  [[nodiscard]] std::vector<uint8_t> start_of(const Item& item, int64_t count) const {
    std::vector<uint8_t> bytes;
    for (const Extent& extent : item.extents) {
      const int64_t wanted = std::min(extent.length, count - std::ssize(bytes));
      const std::vector<uint8_t> part = read_(extent.offset, wanted);
      bytes.insert(bytes.end(), part.begin(), part.end());
      if (std::ssize(bytes) == count || std::ssize(part) < wanted) break;
    }
    return bytes;
  }

  const ItemTable& table_;
  const ReadBytes& read_;
  std::map<uint32_t, Layout> tiles_;  // by id, as a grid may repeat one
};

Layout alpha_of_tiles(const ItemTable& table, Layout layout, Builder& builder) {
  std::map<const Item*, const Item*> alphas;
  for (Tile& tile : layout.tiles) {
    const Item*& item = alphas[tile.item];
    if (item == nullptr) item = alpha_of(table, *tile.item);
    if (item == nullptr) refuse("has alpha for only some of its tiles");
    const Layout& alpha = builder.build_tile(*item, 0);
    if (alpha.width != tile.width || alpha.height != tile.height) refuse("has tiles whose alpha is of another size");
    if (alpha.codec != layout.codec) refuse("has alpha of another codec");
    tile.item = alpha.tiles[0].item;
    tile.configuration = alpha.tiles[0].configuration;
  }
  layout.lineage = {layout.tiles[0].item};
  return layout;
}

}  // namespace

std::optional<Codec> codec_of(const Item& item) {
  if (item.type == "hvc1") return Codec::kHevc;
  return item.type == "vvc1" ? std::optional(Codec::kVvc) : std::nullopt;
}

bool is_coded_image(const Item& item) { return codec_of(item) || find(kOtherCodings, item.type) != nullptr; }

bool is_derived_image(const Item& item) {
  return item.type == "grid" || item.type == "iden" || find(kOtherDerivations, item.type) != nullptr;
}

std::string_view auxiliary_kind(const Item& item) {
  constexpr NamedCode kEndings[] = {{":auxid:1", "alpha"},
                                    {":auxiliary:alpha", "alpha"},
                                    {":auxid:2", "a depth map"},
                                    {":auxiliary:depth", "a depth map"},
                                    {"gainmap", "a gain map"}};
  if (const Property* property = item.property("auxC"); property != nullptr && property->body.size() > 4) {
    std::string_view urn(reinterpret_cast<const char*>(property->body.data()) + 4, property->body.size() - 4);
    urn = urn.substr(0, std::min<size_t>(urn.substr(0, 256).find('\0'), 256));
    for (const NamedCode& ending : kEndings) {
      if (urn.ends_with(ending.code)) return ending.name;
    }
  }
  return "an auxiliary image";
}

Layout lay_out(const ItemTable& table, const Item& item, const ReadBytes& read) {
  return Builder(table, read).build(item, 0, false);
}

bool has_alpha(const ItemTable& table, const Layout& image) {
  if (alpha_of_whole(table, image) != nullptr) return true;
  std::set<const Item*> seen;
  return std::ranges::any_of(image.tiles, [&](const Tile& tile) {
    return seen.insert(tile.item).second && alpha_of(table, *tile.item) != nullptr;
  });
}

std::optional<Layout> lay_out_alpha(const ItemTable& table, const Layout& image, const ReadBytes& read) {
  if (!has_alpha(table, image)) return std::nullopt;
  Builder builder(table, read);
  const Item* item = alpha_of_whole(table, image);
  if (item == nullptr) return alpha_of_tiles(table, image, builder);
  Layout alpha = builder.build(*item, 0, false);
  if (alpha.codec != image.codec) refuse("has alpha of another codec");
  // It should repeat the image's transformations, but some writers give them to the image alone.
  const bool is_whole = alpha.framing.window.width == alpha.width && alpha.framing.window.height == alpha.height;
  if (is_whole && alpha.width == image.width && alpha.height == image.height)
    alpha.framing.window = image.framing.window;
  if (!alpha.framing.is_upright() &&
      (alpha.framing.turns != image.framing.turns || alpha.framing.mirrored != image.framing.mirrored)) {
    refuse("has alpha that is turned another way");
  }
  const warpdec_region &own = alpha.framing.window, &wanted = image.framing.window;
  if (own.width != wanted.width || own.height != wanted.height) refuse("has alpha of another size");
  alpha.framing.turns = image.framing.turns;
  alpha.framing.mirrored = image.framing.mirrored;
  return alpha;
}

}  // namespace warpdec::heif
