#include "bitstream/hevc/profile.h"

#include <array>
#include <bit>

namespace warpdec::hevc {
namespace {

constexpr int kProfileBits = 88;
constexpr int kLevelBits = 8;

std::string range_extension_name(const Profile& profile) {
  constexpr std::array<const char*, 4> kFamily = {"Monochrome", "Main", "Main 4:2:2", "Main 4:4:4"};
  std::string name = kFamily[profile.max_chroma_format];
  if (profile.max_depth > 8) name += " " + std::to_string(profile.max_depth);
  if (profile.one_picture) return name + " Still Picture";
  return profile.intra ? name + " Intra" : name;
}

void skip_sub_layers(BitReader& reader, int sub_layers) {
  size_t sub_layer_bits = 0;
  for (int i = 1; i < sub_layers; ++i) {
    if (reader.flag()) sub_layer_bits += kProfileBits;
    if (reader.flag()) sub_layer_bits += kLevelBits;
  }
  if (sub_layers > 1) reader.skip(2 * (9 - sub_layers));  // reserved_zero_2bits
  reader.skip(sub_layer_bits);
}

}  // namespace

std::string Profile::name() const {
  constexpr std::array<const char*, 12> kNames = {"unknown",
                                                  "Main",
                                                  "Main 10",
                                                  "Main Still Picture",
                                                  nullptr,
                                                  "High Throughput",
                                                  "Multiview Main",
                                                  "Scalable Main",
                                                  "3D Main",
                                                  "Screen-Extended",
                                                  "Scalable Range Extensions",
                                                  "Screen-Extended High Throughput"};
  const char* name = kNames[idc < std::ssize(kNames) ? idc : 0];
  return name != nullptr ? name : range_extension_name(*this);
}

std::string Profile::level() const {
  const int minor = level_idc % 30 / 3;
  return std::to_string(level_idc / 30) + (minor != 0 ? "." + std::to_string(minor) : "");
}

Profile parse_profile_tier_level(BitReader& reader, int sub_layers) {
  Profile profile;
  reader.skip(2);  // general_profile_space
  profile.high_tier = reader.flag();
  profile.idc = static_cast<int>(reader.bits(5));
  const uint32_t compatible = reader.bits(32) & 0x7fffffff;
  if (profile.idc == 0 && compatible != 0) profile.idc = std::countl_zero(compatible);
  reader.skip(4);  // the source's scan type and packing
  for (const int depth : {12, 10, 8}) {
    if (reader.flag()) profile.max_depth = depth;
  }
  for (const int format : {2, 1, 0}) {
    if (reader.flag()) profile.max_chroma_format = format;
  }
  profile.intra = reader.flag();
  profile.one_picture = reader.flag();
  reader.skip(36);  // further constraints, and reserved bits
  profile.level_idc = static_cast<int>(reader.bits(kLevelBits));
  skip_sub_layers(reader, sub_layers);
  return profile;
}

void skip_profile_tier_level(BitReader& reader, bool has_profile, int sub_layers) {
  reader.skip((has_profile ? kProfileBits : 0) + kLevelBits);
  skip_sub_layers(reader, sub_layers);
}

}  // namespace warpdec::hevc
