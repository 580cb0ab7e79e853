// The video parameter set, H.265 F.7.3.2.1, with the extension that describes the layers.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "base/video_metadata.h"
#include "bitstream/bit_reader.h"

namespace warpdec::hevc {

// A rep_format(), which stands for the same fields of an SPS.
struct RepresentationFormat {
  uint32_t width = 0, height = 0;
  int chroma_format = 1;
  bool separate_colour_planes = false;
  std::array<int, 2> depth{8, 8};    // luma, chroma
  std::array<uint32_t, 4> window{};  // left, right, top, bottom, in chroma samples
};

struct VpsLayer {
  static constexpr int kAuxAlpha = 1;

  int id = 0;             // nuh_layer_id
  bool is_depth = false;  // DepthLayerFlag
  int view = 0;           // ViewOrderIdx
  int view_id = 0;
  int aux_id = 0;               // 0 for a layer of ordinary pictures
  std::vector<int> references;  // the direct ones, as places in Vps::layers

  // The rest is known only where Vps::is_whole.
  int max_temporal_id = 6;
  int max_tid_il_ref_pics_plus1 = 7;  // for the last of `references`
  int format = 0;                     // in Vps::formats
  bool idr_has_poc_lsb = false;
};

// The base layer's decoding needs nothing from it, so a broken extension is no error.
struct Vps {
  int id = 0;
  int layer_count = 1, sub_layers = 1;
  Ratio picture_rate;

  // By rising id, the base layer first. It alone is here where the extension is absent, or breaks before it has named
  // the layers.
  std::vector<VpsLayer> layers{VpsLayer{}};
  // Whether the extension could be read to its end. Apple's encoders long wrote one for alpha that cannot.
  bool is_whole = false;
  bool default_ref_layers_active = false;
  std::vector<RepresentationFormat> formats;

  // The lowest layer of that view with that AuxId, or null.
  [[nodiscard]] const VpsLayer* find_layer(int view, int aux_id) const;
  // Views 0 up to this number each have a layer.
  [[nodiscard]] int views() const;
};

Vps parse_vps(BitReader& reader);

}  // namespace warpdec::hevc
