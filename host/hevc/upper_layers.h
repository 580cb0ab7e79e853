// HEVC's layers above the base, H.265 F.8 and G.8: further views, and alpha.
//
// The base layer alone decides which frames there are, and when each is output. The other pictures of its access unit
// become parts of its picture. They have a buffer of their own, which only keeps references.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "bitstream/alpha_sei.h"
#include "bitstream/hevc/upper_sets.h"
#include "host/hevc/layer_choice.h"
#include "host/hevc/open_picture.h"

namespace warpdec::hevc {

// For each access unit the front end calls begin() or skip(), then read() for its units, then join() and submit().
class UpperLayers {
 public:
  UpperLayers(PictureSink& sink, const FrontEndOptions& options);

  void add_parameter_set(const NalHeader& nal, std::span<const uint8_t> payload) { sets_.add(nal, payload); }

  // At the base picture's first slice. Throws Error(kUnsupported) as choose_layers does.
  void begin(const PictureRef& base, std::shared_ptr<const Pps> pps, std::shared_ptr<const Vps> vps,
             bool starts_sequence, const AlphaMeaning& alpha);
  // The base picture is not decoded, and so neither are the others.
  void skip() { skipping_ = true; }

  [[nodiscard]] bool decodes(int layer_id) const { return find(layer_id) != nullptr; }
  // Of a layer that it decodes.
  void read_slice(const NalHeader& nal, std::span<const uint8_t> bytes, const PacketTag& tag,
                  const AlphaMeaning& alpha);
  void read_suffix_messages(const NalHeader& nal, const Rbsp& unit);
  void finish_picture();
  // Whether each layer has had its picture.
  [[nodiscard]] bool is_complete() const;

  // Before the base picture goes to its buffer: makes the others its parts. One that has not come is concealed.
  void join(PictureDecode& base);
  // After that, as they may predict from it.
  void submit();
  void restart();

 private:
  struct Layer {
    int place;                       // in Vps::layers
    std::shared_ptr<const Pps> pps;  // of its latest picture
    // Of this access unit.
    PictureRef picture;
    std::optional<PictureDecode> work;
  };

  [[nodiscard]] const Layer* find(int layer_id) const;
  Layer& at(int place);
  [[nodiscard]] LayerSyntax syntax_of(const VpsLayer& layer, int temporal_id) const;
  [[nodiscard]] InterLayerReference reference_of(const VpsLayer& layer);
  [[nodiscard]] PictureRef make_picture(const VpsLayer& layer, const Sps& sps) const;
  void check_format(const VpsLayer& layer, const Picture& picture);
  void start_picture(Layer& layer, const SegmentHeaders& headers, const PacketTag& tag);

  FrontEndOptions options_;
  UpperSets sets_;
  PictureBuffer buffer_;
  std::shared_ptr<const Vps> vps_;
  LayerChoice choice_;
  Layer base_{};
  std::vector<Layer> layers_;  // as LayerChoice::decoded
  AlphaMeaning alpha_;
  std::optional<OpenPicture> open_;
  bool skipping_ = true;
};

}  // namespace warpdec::hevc
