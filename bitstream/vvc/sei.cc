#include "bitstream/vvc/sei.h"

#include <array>
#include <utility>
#include <vector>

#include "bitstream/leniency.h"
#include "bitstream/sei.h"

namespace warpdec::vvc {
namespace {

void parse_display_orientation(BitReader& reader, DisplaySei& sei) {
  // By display_orientation_transform_type. H.274 mirrors after it rotates; we mirror first, which reverses the angle.
  constexpr std::array<uint16_t, 8> kDegrees = {0, 0, 180, 180, 270, 90, 90, 270};
  constexpr std::array<bool, 8> kMirrored = {false, true, false, true, true, false, true, false};
  const bool cancelled = reader.flag();
  sei.orientation_persists = !cancelled && reader.flag();
  const uint32_t type = cancelled ? 0 : reader.bits(3);
  sei.orientation = Orientation{.flip_horizontally = kMirrored[type], .anticlockwise_degrees = kDegrees[type]};
}

constexpr uint32_t kSeiScalabilityDimensions = 208;

LayerRoles parse_scalability_dimensions(BitReader& reader) {
  constexpr uint32_t kAuxAlpha = 1;
  const int last = static_cast<int>(reader.bits(6));
  const bool has_views = reader.flag();
  LayerRoles roles;
  if (!reader.flag()) return roles;  // sdi_auxiliary_info_flag
  const size_t view_id_bits = has_views ? reader.bits(4) + 1 : 0;
  std::vector<int> ids(last + 1);
  std::map<int, int> alpha_by_index;  // an index may be that of a later layer
  for (int& id : ids) {
    id = static_cast<int>(reader.bits(6));
    reader.skip(view_id_bits);
    const uint32_t aux_id = reader.bits(8);
    roles.auxiliary[id] = aux_id != 0;
    for (uint32_t primaries = aux_id != 0 ? reader.bits(6) + 1 : 0; primaries > 0; --primaries) {
      const int index = reader.bits(6, last, "sdi_associated_primary_layer_idx");
      if (aux_id == kAuxAlpha) alpha_by_index.emplace(index, id);
    }
  }
  for (const auto& [index, alpha] : alpha_by_index) {
    if (!roles.auxiliary[ids[index]] && roles.auxiliary[alpha]) roles.alpha_of.emplace(ids[index], alpha);
  }
  return roles;
}

}  // namespace

void parse_prefix_sei(BitReader& reader, DisplaySei& sei, LayerMessages& layers) {
  for_each_sei_message(reader, [&](uint32_t type, BitReader& payload) {
    if (type == kSeiDisplayOrientation) {
      parse_display_orientation(payload, sei);
    } else if (type == kSeiScalabilityDimensions) {
      ignoring_damage([&] { layers.roles = parse_scalability_dimensions(payload); });
    } else if (type == kSeiAlphaChannel) {
      ignoring_damage([&] { layers.alpha = parse_alpha_channel(payload); });
    } else {
      sei.read(type, payload);
    }
  });
}

std::optional<PictureHash> parse_suffix_sei(BitReader& reader) {
  std::optional<PictureHash> hash;
  for_each_sei_message(reader, [&](uint32_t type, BitReader& payload) {
    if (type == kSeiDecodedPictureHash && !hash) {
      const uint32_t method = payload.bits(8);
      const bool single_component = payload.flag();
      payload.skip_to_byte();
      hash = parse_picture_digests(payload, method, single_component ? 1 : 3);
    }
  });
  return hash;
}

}  // namespace warpdec::vvc
