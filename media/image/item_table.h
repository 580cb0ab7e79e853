// A HEIF file's meta box: its items, where their bytes lie, their properties, and how they refer to each other.
// The boxes are those of ISO/IEC 14496-12, 8.11, and of ISO/IEC 23008-12.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "media/image/box_reader.h"

namespace warpdec::heif {

// No offset or length is larger, so that their sums cannot overflow.
inline constexpr int64_t kBeyondAnyFile = int64_t{1} << 56;

// Bytes of the file.
struct Extent {
  int64_t offset = 0, length = 0;  // the second is kBeyondAnyFile for all up to the file's end
};

struct Property : Box {
  bool essential = false;  // the item must not be shown by a reader that does not know it
};

struct Item {
  uint32_t id = 0;
  std::string type;
  bool hidden = false;
  const char* obstacle = nullptr;  // why its bytes cannot be had, such as "is encrypted"
  std::vector<Extent> extents;
  std::vector<Property> properties;                                      // transformations apply in this order
  std::map<std::string, std::vector<uint32_t>, std::less<>> references;  // to other items, by their kind
  std::vector<uint32_t> auxiliaries;                                     // the items whose `auxl` names this one

  // The first of that type, or null.
  [[nodiscard]] const Property* property(std::string_view property_type) const;
  [[nodiscard]] std::span<const uint32_t> refers_to(std::string_view kind) const;
};

class ItemTable {
 public:
  // `meta` is the body of the box, which lies at `offset` in the file. Throws Error(kUnreadable).
  ItemTable(std::vector<uint8_t> meta, int64_t offset);
  ItemTable(const ItemTable&) = delete;
  ItemTable& operator=(const ItemTable&) = delete;

  // In the order of the file.
  [[nodiscard]] std::span<const Item> items() const { return items_; }
  // These two throw where there is no such item.
  [[nodiscard]] const Item& item(uint32_t id) const;
  [[nodiscard]] const Item& primary() const { return item(primary_); }

 private:
  struct Surroundings;

  Item* find(uint32_t id);
  void read_items(BoxReader box);
  void read_locations(BoxReader box, const Surroundings& around);
  void read_references(BoxReader box);
  void read_properties(BoxReader box);
  void read_associations(BoxReader box, std::span<const Box> properties);

  std::vector<uint8_t> meta_;  // the properties point into it
  std::vector<Item> items_;
  std::map<uint32_t, size_t> places_;  // by id
  uint32_t primary_ = 0;
};

}  // namespace warpdec::heif
