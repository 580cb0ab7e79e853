#include "host/hevc/upper_layers.h"

#include <algorithm>
#include <string>
#include <utility>

#include "base/error.h"
#include "host/inspect/inspection.h"

namespace warpdec::hevc {

UpperLayers::UpperLayers(PictureSink& sink, const FrontEndOptions& options)
    : options_(options), sets_(options.max_luma_samples), buffer_(sink) {}

void UpperLayers::begin(const PictureRef& base, std::shared_ptr<const Pps> pps, std::shared_ptr<const Vps> vps,
                        bool starts_sequence, const AlphaMeaning& alpha) {
  const bool is_new = vps != vps_;
  if (is_new) {
    choice_ = choose_layers(*vps, options_);
    vps_ = std::move(vps);
    layers_.clear();
    for (const int place : choice_.decoded) layers_.push_back({place, {}, {}, {}});
  }
  if (starts_sequence || is_new) {
    for (const PictureRef& picture : buffer_.pictures()) picture->marking = Marking::kUnused;
  }
  base_ = {0, std::move(pps), base, {}};
  alpha_ = alpha;
  skipping_ = false;
}

const UpperLayers::Layer* UpperLayers::find(int layer_id) const {
  const auto found =
      std::ranges::find_if(layers_, [&](const Layer& layer) { return vps_->layers[layer.place].id == layer_id; });
  return found != layers_.end() ? &*found : nullptr;
}

UpperLayers::Layer& UpperLayers::at(int place) {
  return place == 0 ? base_ : *std::ranges::find(layers_, place, &Layer::place);
}

// Equations F-52 and F-53.
LayerSyntax UpperLayers::syntax_of(const VpsLayer& layer, int temporal_id) const {
  LayerSyntax syntax{.idr_has_poc_lsb = layer.idr_has_poc_lsb};
  if (layer.references.empty()) return syntax;
  syntax.has_inter_layer_flag = !vps_->default_ref_layers_active;
  syntax.may_predict = vps_->layers[layer.references.front()].max_temporal_id >= temporal_id &&
                       (temporal_id == 0 || layer.max_tid_il_ref_pics_plus1 > temporal_id);
  return syntax;
}

// G.8.1.3: it comes early in list 0, unless the current view lies between it and the base view.
InterLayerReference UpperLayers::reference_of(const VpsLayer& layer) {
  const int place = layer.references.front();
  require(at(place).picture != nullptr, "the picture of another layer that a picture predicts from is lost");
  const auto [least, most] = std::minmax(vps_->layers[0].view_id, vps_->layers[place].view_id);
  return {at(place).picture, layer.view_id <= least || layer.view_id >= most};
}

void UpperLayers::read_slice(const NalHeader& nal, std::span<const uint8_t> bytes, const PacketTag& tag,
                             const AlphaMeaning& alpha) {
  if (skipping_) return;
  require(base_.picture != nullptr, "a picture of a further layer has lost its base picture");
  Layer& layer = at(find(nal.layer)->place);
  const VpsLayer& described = vps_->layers[layer.place];
  Rbsp rbsp(bytes);
  BitReader reader(payload(rbsp));
  SegmentHeaders headers{nal, parse_segment_start(reader, nal)};
  if (headers.start.first_in_picture) finish_picture();
  const auto reference = described.references.empty() ? nullptr : at(described.references.front()).pps;
  require(reference || described.references.empty(), "the layer that a picture predicts from is lost");
  headers.parse_rest(reader, sets_.activate(headers.start.pps_id, vps_, described, reference),
                     syntax_of(described, nal.temporal_id));

  if (open_ && !open_->takes(headers)) finish_picture();
  if (!open_) {
    alpha_ = alpha;  // its message may lie between the layers
    start_picture(layer, headers, tag);
  }
  if (open_) open_->add_segment(headers, std::move(rbsp), INT64_MIN);
}

// The pictures of an access unit have one order count (F.8.1.5).
void UpperLayers::start_picture(Layer& layer, const SegmentHeaders& headers, const PacketTag& tag) {
  if (!headers.slice) fail_damaged("a dependent slice segment follows a lost one");
  const VpsLayer& described = vps_->layers[layer.place];
  const Sps& sps = *headers.pps->sps;
  const int32_t lsb_mask = (1 << std::min(sps.poc_lsb_bits, base_.pps->sps->poc_lsb_bits)) - 1;
  require(!layer.picture && ((base_.picture->poc ^ headers.slice->poc_lsb) & lsb_mask) == 0,
          "a picture of a further layer has lost its base picture");
  const PictureRef picture = make_picture(described, sps);
  check_format(described, *picture);
  picture->tag.damaged = tag.damaged;
  picture->tag.grain = tag.grain;
  picture->random_access = headers.nal.is_irap();
  // A recovery point of the base layer promises nothing of this one.
  picture->damaged = headers.slice->inter_layer && base_.picture->approximate;
  open_.emplace(buffer_, picture, headers,
                headers.slice->inter_layer ? reference_of(described) : InterLayerReference{});
  buffer_.make_room({});
  layer.picture = picture;
  layer.pps = headers.pps;
}

PictureRef UpperLayers::make_picture(const VpsLayer& layer, const Sps& sps) const {
  auto picture = std::make_shared<Picture>();
  picture->format = frame_format(sps);
  picture->metadata.crop = sps.metadata.crop;
  picture->poc = base_.picture->poc;
  picture->layer = layer.id;
  picture->temporal_id = base_.picture->temporal_id;
  return picture;
}

void UpperLayers::check_format(const VpsLayer& layer, const Picture& picture) {
  const Picture& base = *base_.picture;
  bool fits = picture.has_size_of(base) && (layer.aux_id != 0 || picture.format == base.format);
  if (!layer.references.empty()) fits &= picture.format == frame_format(*at(layer.references.front()).pps->sps);
  if (fits) return;
  throw Error(ErrorKind::kUnsupported, "layer " + std::to_string(layer.id) +
                                           " differs in size or format from the one below it, which is not supported");
}

void UpperLayers::read_suffix_messages(const NalHeader& nal, const Rbsp& unit) {
  if (open_ && open_->picture()->layer == nal.layer) open_->add_suffix_messages(unit);
}

void UpperLayers::finish_picture() {
  if (!open_) return;
  OpenPicture open = std::move(*open_);
  open_.reset();
  if (options_.inspect) open.inspect(buffer_);
  Layer& layer = at(find(open.picture()->layer)->place);
  layer.work = std::move(open).finish();
}

bool UpperLayers::is_complete() const {
  return std::ranges::all_of(layers_, [](const Layer& layer) { return layer.work.has_value(); });
}

void UpperLayers::join(PictureDecode& base) {
  if (layers_.empty()) return;
  finish_picture();
  for (Layer& layer : layers_) {
    if (layer.picture) continue;
    const VpsLayer& described = vps_->layers[layer.place];
    layer.picture = make_picture(described, *(layer.pps ? layer.pps : base_.pps)->sps);
    if (!layer.picture->has_size_of(*base.picture)) layer.picture = make_picture(described, *base_.pps->sps);
    layer.picture->damaged = true;
    if (base.picture->inspection) layer.picture->inspection = std::make_shared<Inspection>();
    buffer_.conceal(layer.picture);
  }
  for (const LayerChoice::View& view : choice_.views) {
    ViewParts& parts = base.picture->views.emplace_back();
    if (view.colour != 0) parts.colour = at(view.colour).picture;
    if (view.alpha != LayerChoice::kNone) parts.set_alpha(at(view.alpha).picture, alpha_);
  }
  base.layers += static_cast<int>(layers_.size());
  base.keeps_motion |=
      std::ranges::any_of(layers_, [&](const Layer& layer) { return !vps_->layers[layer.place].references.empty(); });
}

void UpperLayers::submit() {
  for (Layer& layer : layers_) {
    if (std::optional<PictureDecode> work = std::exchange(layer.work, std::nullopt)) {
      work->picture->tag.discard = base_.picture->tag.discard;
      work->layers = 0;
      work->keeps_motion |= &layer != &layers_.back();
      buffer_.add(std::move(*work), false, {});
    }
    layer.picture = nullptr;
  }
  base_.picture = nullptr;
}

void UpperLayers::restart() {
  open_.reset();
  for (Layer& layer : layers_) layer = {layer.place, {}, {}, {}};
  base_ = {};
  buffer_.clear();
  skipping_ = true;
}

}  // namespace warpdec::hevc
