// The C API's read-only structs.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>

#include "python/extension/bindings.h"

namespace warpdec::python {
namespace {

template <auto kMember, typename Struct>
std::pair<uint32_t, uint32_t> ratio(const Struct& owner) {
  return {(owner.*kMember).numerator, (owner.*kMember).denominator};
}

template <auto kTicks>
double seconds(const BoundPicture& picture) {
  const warpdec_frame& frame = *picture->get();
  return static_cast<double>(frame.*kTicks) * frame.time_base.numerator / frame.time_base.denominator;
}

template <auto kPart>
std::optional<BoundPicture> part(const BoundPicture& picture) {
  Frame frame = ((*picture).*kPart)();
  return frame ? std::optional<BoundPicture>(std::move(frame)) : std::nullopt;
}

void bind_picture(nb::module_& module) {
  nb::class_<warpdec_format>(module, "Format")
      .def_ro("width", &warpdec_format::width)
      .def_ro("height", &warpdec_format::height)
      .def_ro("chroma", &warpdec_format::chroma)
      .def_ro("luma_depth", &warpdec_format::luma_depth)
      .def_ro("chroma_depth", &warpdec_format::chroma_depth)
      .def_ro("sample_bytes", &warpdec_format::sample_bytes);
  nb::class_<warpdec_display>(module, "Display")
      .def_ro("primaries", &warpdec_display::primaries)
      .def_ro("transfer", &warpdec_display::transfer)
      .def_ro("matrix", &warpdec_display::matrix)
      .def_ro("full_range", &warpdec_display::full_range)
      .def_ro("rotation", &warpdec_display::rotation)
      .def_prop_ro("sample_aspect", &ratio<&warpdec_display::sample_aspect, warpdec_display>);
  nb::class_<BoundPicture>(module, "Picture")
      .def_prop_ro("format", [](const BoundPicture& self) { return (*self)->format; })
      .def_prop_ro("display", [](const BoundPicture& self) { return (*self)->display; })
      .def_prop_ro("alpha", &part<&Frame::alpha>, nb::rv_policy::move)
      .def_prop_ro("next_view", &part<&Frame::next_view>, nb::rv_policy::move)
      .def_prop_ro("seconds", &seconds<&warpdec_frame::time>)
      .def_prop_ro("span_seconds", &seconds<&warpdec_frame::time_span>)
      .def_prop_ro("damaged", [](const BoundPicture& self) { return ((*self)->flags & WARPDEC_FRAME_DAMAGED) != 0; });
}

void bind_stream(nb::module_& module) {
  using Info = warpdec_stream_info;
  nb::class_<Info>(module, "StreamInfo")
      .def_prop_ro("codec", [](const Info& self) { return nb::str(self.codec_name); })
      .def_prop_ro("decoder", [](const Info& self) { return nb::str(self.decoder); })
      .def_prop_ro("container", [](const Info& self) { return nb::str(self.container); })
      .def_prop_ro("profile", [](const Info& self) { return nb::str(self.profile); })
      .def_prop_ro("colour_warning", [](const Info& self) { return nb::str(self.colour_warning); })
      .def_prop_ro("frame_rate", &ratio<&Info::frame_rate, Info>)
      .def_prop_ro("time_base", &ratio<&Info::time_base, Info>)
      .def_ro("format", &Info::format)
      .def_ro("display", &Info::display)
      .def_ro("views", &Info::views)
      .def_ro("left_view_plus1", &Info::left_view_plus1)
      .def_ro("alpha", &Info::alpha)
      .def_ro("stream_index", &Info::stream_index)
      .def_ro("seconds", &Info::seconds)
      .def_ro("frames", &Info::frames)
      .def_ro("bit_rate", &Info::bit_rate);
  nb::class_<warpdec_statistics>(module, "Statistics")
      .def_ro("frames", &warpdec_statistics::frames)
      .def_ro("dropped_frames", &warpdec_statistics::dropped_frames)
      .def_ro("lost_connections", &warpdec_statistics::lost_connections)
      .def_ro("faults", &warpdec_statistics::faults)
      .def_ro("pictures_decoded", &warpdec_statistics::pictures_decoded);
}

}  // namespace

void bind_descriptions(nb::module_& module) {
  bind_picture(module);
  bind_stream(module);
}

}  // namespace warpdec::python
