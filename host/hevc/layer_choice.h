// Which layers of an HEVC stream give the views and the alpha that the caller asks for.
#pragma once

#include <vector>

#include "bitstream/hevc/vps.h"
#include "host/front_end.h"

namespace warpdec::hevc {

// Layers are named by their places in Vps::layers.
struct LayerChoice {
  static constexpr int kNone = -1;
  struct View {
    int colour, alpha;
  };

  std::vector<View> views;
  std::vector<int> decoded;  // those above the base layer that the views need, rising
};

// Throws Error(kUnsupported) for a view that the stream lacks, or a layer that we do not decode.
LayerChoice choose_layers(const Vps& vps, const FrontEndOptions& options);

}  // namespace warpdec::hevc
