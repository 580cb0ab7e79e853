// A frame's SEI messages as plain values, which warpdec/_sei.py names.
#include "warpdec/sei.h"

#include <span>

#include "python/extension/bindings.h"

namespace warpdec::python {
namespace {

nb::object to_dict(const warpdec_hdr10_plus& light) {
  nb::list percentiles, anchors;
  for (int i = 0; i < light.percentile_count; ++i) {
    percentiles.append(nb::make_tuple(light.percentages[i], light.percentiles[i]));
  }
  for (int i = 0; i < light.anchor_count; ++i) anchors.append(light.anchors[i]);
  nb::dict fields;
  fields["target_luminance"] = light.target_luminance;
  fields["max_rgb"] = nb::make_tuple(light.max_rgb[0], light.max_rgb[1], light.max_rgb[2]);
  fields["average_max_rgb"] = light.average_max_rgb;
  fields["percentiles"] = percentiles;
  fields["bright_fraction"] = light.bright_fraction;
  fields["has_curve"] = light.has_curve;
  fields["knee_x"] = light.knee_x;
  fields["knee_y"] = light.knee_y;
  fields["anchors"] = anchors;
  return fields;
}

nb::tuple sei_of(const BoundPicture& picture) {
  auto sei = defaults<warpdec_sei>();
  detail::call(warpdec_frame_get_sei, picture->get(), &sei);
  nb::list messages, timecodes;
  for (const warpdec_sei_message& one : std::span(sei.messages, sei.message_count)) {
    messages.append(nb::make_tuple(one.type, nb::bytes(one.data, one.bytes), one.suffix != 0));
  }
  for (const warpdec_timecode& one : std::span(sei.timecodes, sei.timecode_count)) {
    timecodes.append(nb::make_tuple(one.hours, one.minutes, one.seconds, one.frames, one.drop_frame != 0));
  }
  return nb::make_tuple(messages, nb::bytes(sei.captions, sei.caption_bytes), timecodes,
                        sei.hdr10_plus != nullptr ? to_dict(*sei.hdr10_plus) : nb::object(nb::none()));
}

}  // namespace

void bind_sei(nb::module_& module) { module.def("sei", sei_of); }

}  // namespace warpdec::python
