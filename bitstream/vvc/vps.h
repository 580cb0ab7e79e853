// H.266 7.3.2.2 and 7.3.2.3: the layers of a stream, and which of them to decode.
#pragma once

#include <bitset>
#include <optional>
#include <vector>

#include "bitstream/bit_reader.h"
#include "bitstream/vvc/profile.h"

namespace warpdec::vvc {

// By nuh_layer_id.
using LayerSet = std::bitset<64>;

struct VpsLayer {
  int id = 0;
  std::vector<int> direct_references;  // nuh_layer_id, by ilrp_idx
  LayerSet references;                 // direct and indirect
};

struct OutputLayerSet {
  LayerSet layers, output_layers;  // the standard forbids empty ones, but a conformance stream has one
  ProfileTierLevel profile;
  std::optional<DpbParameters> dpb;  // a set of one layer has them in its SPS
};

struct Vps {
  int max_temporal_id = 0;
  std::vector<VpsLayer> layers;                   // ascending; at least one
  std::vector<OutputLayerSet> output_layer_sets;  // at least one
  GeneralHrd hrd;
  int ticks_per_picture = 0;

  // Null where there is no such layer.
  [[nodiscard]] const VpsLayer* find_layer(int id) const;
};

Vps parse_vps(BitReader& reader);

// Operating point information.
struct Opi {
  std::optional<int> ols_idx;
  int max_temporal_id = kMaxSublayers - 1;
};

Opi parse_opi(BitReader& reader);

}  // namespace warpdec::vvc
