#include "media/image/item_table.h"

#include <algorithm>
#include <utility>

namespace warpdec::heif {
namespace {

// A grid has up to 65,536 tiles, and so has its alpha.
constexpr size_t kMostItems = 140'000;
constexpr size_t kMostProperties = 32'767, kMostPropertiesOfAnItem = 255, kMostAssociations = size_t{1} << 20;

uint32_t read_id(BoxReader& box, bool is_long) { return is_long ? box.u32() : box.u16(); }

int64_t read_offset(BoxReader& box, int size) {
  if (size != 0 && size != 4 && size != 8) fail_broken("an offset has a size that is not allowed");
  return static_cast<int64_t>(std::min<uint64_t>(box.number(size), kBeyondAnyFile));
}

// For each data reference, whether it means this file. Number 0 always does.
std::vector<bool> read_data_references(BoxReader dinf) {
  std::vector<bool> is_this_file{true};
  if (!dinf.has_box()) return is_this_file;
  BoxReader dref(dinf.box().body);
  for (dref.bytes(8); dref.has_box();) is_this_file.push_back((BoxReader(dref.box().body).version().flags & 1) != 0);
  return is_this_file;
}

}  // namespace

const Property* Item::property(std::string_view property_type) const {
  const auto found = std::ranges::find_if(properties, [&](const Property& each) { return each.type == property_type; });
  return found != properties.end() ? &*found : nullptr;
}

std::span<const uint32_t> Item::refers_to(std::string_view kind) const {
  const auto found = references.find(kind);
  return found != references.end() ? std::span<const uint32_t>(found->second) : std::span<const uint32_t>();
}

// What the locations of items count from.
struct ItemTable::Surroundings {
  Extent idat;
  std::vector<bool> is_this_file;
};

ItemTable::ItemTable(std::vector<uint8_t> meta, int64_t offset) : meta_(std::move(meta)) {
  constexpr std::string_view kKnown[] = {"pitm", "iinf", "iloc", "iref", "iprp", "idat", "dinf"};
  std::map<std::string, std::span<const uint8_t>> boxes;  // they may come in any order
  BoxReader children(meta_);
  for (children.version(); children.has_box();) {
    const Box child = children.box();
    if (std::ranges::count(kKnown, child.type) != 0) boxes.emplace(child.type, child.body);
  }
  const auto required = [&](const std::string& type) {
    if (!boxes.contains(type)) fail_broken("it has no " + type + " box");
    return BoxReader(boxes[type]);
  };
  BoxReader pitm = required("pitm");
  primary_ = read_id(pitm, pitm.version().number > 0);
  read_items(required("iinf"));
  const std::span<const uint8_t> idat = boxes["idat"];
  read_locations(required("iloc"), {{idat.empty() ? 0 : offset + (idat.data() - meta_.data()), std::ssize(idat)},
                                    read_data_references(BoxReader(boxes["dinf"]))});
  if (boxes.contains("iref")) read_references(required("iref"));
  read_properties(required("iprp"));
}

const Item& ItemTable::item(uint32_t id) const {
  const auto place = places_.find(id);
  if (place == places_.end()) fail_broken("item " + std::to_string(id) + " is missing");
  return items_[place->second];
}

Item* ItemTable::find(uint32_t id) {
  const auto place = places_.find(id);
  return place != places_.end() ? &items_[place->second] : nullptr;
}

void ItemTable::read_items(BoxReader box) {
  read_id(box, box.version().number > 0);  // their count
  while (box.has_box()) {
    const Box child = box.box();
    if (child.type != "infe") continue;
    BoxReader entry(child.body);
    const auto [version, flags] = entry.version();
    if (version < 2) continue;  // it has no type, so it is no image
    Item item;
    item.id = read_id(entry, version > 2);
    if (entry.u16() != 0) item.obstacle = "is encrypted";
    item.type = entry.code();
    item.hidden = (flags & 1) != 0;
    if (items_.size() == kMostItems) fail_broken("it has too many items");
    if (!places_.emplace(item.id, items_.size()).second) fail_broken("two items have the same number");
    items_.push_back(std::move(item));
  }
}

void ItemTable::read_locations(BoxReader box, const Surroundings& around) {
  constexpr int kInFile = 0, kInIdat = 1;  // construction_method
  const int version = box.version().number;
  if (version > 2) fail_broken("its iloc box is of an unknown version");
  const int sizes = box.u16();
  const int offset_size = sizes >> 12, length_size = sizes >> 8 & 15, base_size = sizes >> 4 & 15;
  const int index_size = version > 0 ? sizes & 15 : 0;
  for (uint32_t count = read_id(box, version == 2); count > 0; --count) {
    Item* item = find(read_id(box, version == 2));
    const int method = version > 0 ? box.u16() & 15 : kInFile;
    const size_t data_reference = box.u16();
    const int64_t base = read_offset(box, base_size);
    const int parts = box.u16();
    if (parts > 1 && length_size == 0) fail_broken("an item has several parts of no stated length");
    std::vector<Extent> extents;
    while (std::ssize(extents) < parts) {
      read_offset(box, index_size);
      Extent extent{base + read_offset(box, offset_size), read_offset(box, length_size)};
      if (method == kInIdat) {
        if (extent.offset + extent.length > around.idat.length) fail_broken("an item lies outside its idat box");
        extent = {around.idat.offset + extent.offset,
                  extent.length != 0 ? extent.length : around.idat.length - extent.offset};
      } else if (extent.length == 0) {
        extent.length = kBeyondAnyFile;
      }
      extents.push_back(extent);
    }
    if (item == nullptr) continue;
    item->extents = std::move(extents);
    if (method > kInIdat) item->obstacle = "is made of the bytes of other items";
    if (method == kInFile && (data_reference >= around.is_this_file.size() || !around.is_this_file[data_reference])) {
      item->obstacle = "lies in another file";
    }
  }
}

void ItemTable::read_references(BoxReader box) {
  const bool has_long_ids = box.version().number > 0;
  while (box.has_box()) {
    const Box child = box.box();
    BoxReader reference(child.body);
    Item* from = find(read_id(reference, has_long_ids));
    if (from == nullptr) continue;
    std::vector<uint32_t>& targets = from->references[child.type];
    for (int count = reference.u16(); count > 0; --count) {
      Item* target = find(targets.emplace_back(read_id(reference, has_long_ids)));
      if (target != nullptr && child.type == "auxl") target->auxiliaries.push_back(from->id);
    }
  }
}

void ItemTable::read_properties(BoxReader box) {
  std::vector<Box> properties;
  for (BoxReader children = box; children.has_box() && properties.empty();) {
    const Box child = children.box();
    for (BoxReader ipco(child.body); child.type == "ipco" && ipco.has_box() && properties.size() < kMostProperties;) {
      properties.push_back(ipco.box());
    }
  }
  size_t associations = 0;
  while (box.has_box()) {
    const Box child = box.box();
    if (child.type != "ipma") continue;
    associations += child.body.size();  // at most so many
    if (associations > kMostAssociations) fail_broken("it has too many properties");
    read_associations(BoxReader(child.body), properties);
  }
}

void ItemTable::read_associations(BoxReader box, std::span<const Box> properties) {
  const auto [version, flags] = box.version();
  const int size = (flags & 1) != 0 ? 2 : 1;
  const uint64_t essential_bit = uint64_t{1} << (8 * size - 1);  // below it is the property's number, from 1
  for (uint32_t count = box.u32(); count > 0; --count) {
    Item* item = find(read_id(box, version > 0));
    for (int left = box.u8(); left > 0; --left) {
      const uint64_t association = box.number(size);
      const size_t number = association & (essential_bit - 1);
      if (item == nullptr || number == 0) continue;
      if (number > properties.size()) fail_broken("a property is missing");
      if (item->properties.size() == kMostPropertiesOfAnItem) fail_broken("an item has too many properties");
      item->properties.push_back({properties[number - 1], (association & essential_bit) != 0});
    }
  }
}

}  // namespace warpdec::heif
