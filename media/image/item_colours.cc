#include "media/image/item_colours.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace warpdec::heif {
namespace {

// Of H.273.
constexpr uint8_t kUnspecified = 2, kBt601Matrix = 6, kSrgbTransfer = 13;

// X and Y of red, of green and of blue, adapted to D50 as profiles hold them.
struct Gamut {
  uint8_t primaries;
  std::array<double, 6> colorants;
};
constexpr std::array<Gamut, 3> kGamuts = {{{1, {0.4361, 0.2225, 0.3851, 0.7169, 0.1431, 0.0606}},    // sRGB
                                           {12, {0.5151, 0.2412, 0.2920, 0.6922, 0.1571, 0.0666}},   // Display P3
                                           {9, {0.6734, 0.2790, 0.1656, 0.6753, 0.1251, 0.0456}}}};  // BT.2020
// The parameters g, a, b, c and d of an ICC parametric curve.
constexpr std::array<double, 5> kSrgbCurve = {2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045};

// The fields of an ICC tag, after its type. Throws where the profile has no such tag.
BoxReader tag_of(std::span<const uint8_t> profile, const std::string& name, const std::string& type) {
  constexpr int kHeaderBytes = 128;
  BoxReader table(profile);
  table.bytes(kHeaderBytes);
  for (uint32_t count = table.u32(); count > 0; --count) {
    const bool is_wanted = table.code() == name;
    const uint32_t offset = table.u32(), size = table.u32();
    if (!is_wanted) continue;
    BoxReader whole(profile);
    whole.bytes(offset);
    BoxReader tag(whole.bytes(size));
    if (tag.code() != type) break;
    tag.bytes(4);
    return tag;
  }
  fail_broken("a tag is missing");
}

// Whether the next numbers, of the type s15Fixed16, are about these.
bool are_near(BoxReader fields, std::span<const double> values) {
  return std::ranges::all_of(
      values, [&](double value) { return std::abs(static_cast<int32_t>(fields.u32()) / 65536.0 - value) < 0.003; });
}

bool has_channel(std::span<const uint8_t> profile, const Gamut& gamut, int channel) {
  const std::string letter(1, "rgb"[channel]);
  BoxReader curve = tag_of(profile, letter + "TRC", "para");
  const uint32_t function = curve.u32() >> 16;
  return (function == 3 || function == 4) && are_near(curve, kSrgbCurve) &&
         are_near(tag_of(profile, letter + "XYZ", "XYZ "), std::span(gamut.colorants).subspan(2 * channel, 2));
}

// Past `start`, with which its body begins.
std::optional<BoxReader> find(std::span<const Item* const> items, std::string_view type, std::string_view start = "") {
  for (const Item* item : items) {
    for (const Property& property : item->properties) {
      const std::string_view body(reinterpret_cast<const char*>(property.body.data()), property.body.size());
      if (property.type == type && body.starts_with(start)) return BoxReader(property.body.subspan(start.size()));
    }
  }
  return std::nullopt;
}

void read_code_points(BoxReader nclx, ContainerDisplay& display) {
  for (uint8_t* code : {&display.said.primaries, &display.said.transfer, &display.said.matrix}) {
    const uint16_t value = nclx.u16();
    *code = value <= UINT8_MAX ? static_cast<uint8_t>(value) : kUnspecified;
  }
  display.said.full_range = nclx.u8() >> 7;
  display.states_range = true;
}

void read_mastering_display(BoxReader mdcv, warpdec_display& said) {
  for (const int colour : {1, 2, 0}) {  // green comes first
    for (uint16_t& coordinate : said.mastering_primaries[colour]) coordinate = mdcv.u16();
  }
  for (uint16_t& coordinate : said.mastering_white_point) coordinate = mdcv.u16();
  said.mastering_max_luminance = mdcv.u32();
  said.mastering_min_luminance = mdcv.u32();
}

}  // namespace

std::optional<uint8_t> primaries_of_profile(std::span<const uint8_t> profile) {
  try {
    for (const Gamut& gamut : kGamuts) {
      if (has_channel(profile, gamut, 0) && has_channel(profile, gamut, 1) && has_channel(profile, gamut, 2)) {
        return gamut.primaries;
      }
    }
  } catch (const Error&) {  // it is another kind of profile
  }
  return std::nullopt;
}

ItemColours read_colours(std::span<const Item* const> items) {
  ItemColours colours;
  colours.display.assumed_matrix = kBt601Matrix;  // at any size, as in JPEG
  warpdec_display& said = colours.display.said;
  if (const auto nclx = find(items, "colr", "nclx")) read_code_points(*nclx, colours.display);
  auto profile = find(items, "colr", "prof");
  if (!profile) profile = find(items, "colr", "rICC");
  if (profile && said.primaries == kUnspecified && said.transfer == kUnspecified) {
    const std::optional<uint8_t> primaries = primaries_of_profile(profile->rest());
    said.primaries = primaries.value_or(kUnspecified);
    said.transfer = primaries ? kSrgbTransfer : kUnspecified;
    colours.has_unknown_profile = !primaries;
  }
  if (const auto mdcv = find(items, "mdcv")) read_mastering_display(*mdcv, said);
  if (auto clli = find(items, "clli")) {
    said.max_content_light = clli->u16();
    said.max_frame_average_light = clli->u16();
  }
  if (auto pasp = find(items, "pasp")) {
    const warpdec_ratio aspect{pasp->u32(), pasp->u32()};
    if (aspect.numerator != 0 && aspect.denominator != 0) said.sample_aspect = aspect;
  }
  return colours;
}

}  // namespace warpdec::heif
