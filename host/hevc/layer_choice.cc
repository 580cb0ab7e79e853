#include "host/hevc/layer_choice.h"

#include <set>
#include <string>

#include "base/error.h"

namespace warpdec::hevc {
namespace {

[[noreturn]] void refuse(const std::string& what) { throw Error(ErrorKind::kUnsupported, what); }

// Adds the layer and all that it predicts from.
void add_needed(const Vps& vps, int place, std::set<int>& decoded) {
  while (place > 0) {
    decoded.insert(place);
    const VpsLayer& layer = vps.layers[place];
    if (layer.references.empty()) return;
    const std::string name = "layer " + std::to_string(layer.id);
    if (!vps.is_whole) refuse(name + " predicts from another, and the VPS that says how is broken");
    if (layer.references.size() > 1) refuse(name + " predicts from several layers, which is not supported");
    place = layer.references.front();
    if (vps.layers[place].view == layer.view) refuse(name + " is an enhancement (SHVC), which is not supported");
  }
}

}  // namespace

LayerChoice choose_layers(const Vps& vps, const FrontEndOptions& options) {
  const int views = vps.views();
  if (options.view >= views) {
    refuse("the stream has no view " + std::to_string(options.view) + "; it has " +
           (views == 1 ? "only view 0" : "views 0 to " + std::to_string(views - 1)));
  }
  const auto place_of = [&](int view, int aux_id) {
    const VpsLayer* layer = vps.find_layer(view, aux_id);
    return layer != nullptr ? static_cast<int>(layer - vps.layers.data()) : LayerChoice::kNone;
  };
  LayerChoice choice;
  std::set<int> decoded;
  for (int view = options.view; view < (options.all_views ? views : options.view + 1); ++view) {
    choice.views.push_back(
        {place_of(view, 0), options.alpha ? place_of(view, VpsLayer::kAuxAlpha) : LayerChoice::kNone});
    add_needed(vps, choice.views.back().colour, decoded);
    add_needed(vps, choice.views.back().alpha, decoded);
  }
  choice.decoded.assign(decoded.begin(), decoded.end());
  return choice;
}

}  // namespace warpdec::hevc
