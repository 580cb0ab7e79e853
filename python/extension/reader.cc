#include "python/extension/reader.h"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <vector>

namespace warpdec::python {

void BoundReader::open(const BoundContext& context, const nb::object& input, warpdec_reader_options options,
                       warpdec_decoder_options decoder_options) {
  decoder_options.log = [](void* user, const char* fault) {
    auto& self = *static_cast<BoundReader*>(user);
    const std::lock_guard lock(self.fault_mutex_);
    self.last_fault_ = fault;
  };
  decoder_options.user = this;
  decoder_options.cuda_stream = WARPDEC_NO_CUDA_STREAM;
  options.interrupt = interrupt;
  options.user = static_cast<BoundInput*>(this);
  if (nb::isinstance<nb::bytes>(input)) {
    const std::string path = nb::borrow<nb::bytes>(input).c_str();
    reader_.emplace(unlocked([&] { return Reader(*context, path, options, decoder_options); }));
  } else {
    const warpdec_source source = make_source(input);
    reader_.emplace(unlocked([&] { return Reader(*context, source, options, decoder_options); }));
  }
}

namespace {

void open_file(BoundReader& self, const BoundContext& context, const nb::object& input, int stream_index,
               uint32_t flags, bool trust_index, int view, bool weave) {
  auto options = defaults<warpdec_reader_options>();
  options.flags =
      WARPDEC_READ_BY_RANGES | (trust_index ? WARPDEC_READ_TRUST_INDEX : 0) | (weave ? WARPDEC_READ_WEAVE : 0);
  options.stream_index_plus1 = stream_index + 1;
  auto decoder_options = defaults<warpdec_decoder_options>();
  decoder_options.flags = flags;
  decoder_options.view = view;
  self.open(context, input, options, decoder_options);
}

std::optional<BoundPicture> next_picture(BoundReader& self) {
  Frame frame = self.call([](Reader& reader) { return reader.next(); });
  return frame ? std::optional<BoundPicture>(std::move(frame)) : std::nullopt;
}

nb::tuple read_timeline(BoundReader& self) {
  const warpdec_timeline timeline = self.call([](Reader& reader) { return reader.timeline(); });
  const size_t bytes = static_cast<size_t>(timeline.frames) * sizeof(int64_t);
  return nb::make_tuple(nb::bytes(timeline.timestamps, bytes), nb::bytes(timeline.durations, bytes),
                        nb::bytes(timeline.random_access, static_cast<size_t>(timeline.frames)),
                        timeline.time_base.numerator, timeline.time_base.denominator, timeline.first_fault);
}

nb::bytes get_index(BoundReader& self) {
  const uint8_t* data = nullptr;
  size_t size = 0;
  self.call([&](Reader& reader) { detail::call(warpdec_reader_get_index, reader.get(), &data, &size); });
  return nb::bytes(data, size);
}

void set_index(BoundReader& self, const nb::bytes& index) {
  const auto* data = static_cast<const uint8_t*>(index.data());
  const size_t size = index.size();
  self.call([&](Reader& reader) { detail::call(warpdec_reader_set_index, reader.get(), data, size); });
}

}  // namespace

void bind_reader(nb::module_& module) {
  module.attr("DECODE_ALPHA") = int{WARPDEC_DECODE_ALPHA};
  module.attr("DECODE_ALL_VIEWS") = int{WARPDEC_DECODE_ALL_VIEWS};
  nb::class_<BoundReader>(module, "Reader")
      .def(nb::init<std::string>())
      .def("open", &open_file, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg("trust_index") = false,
           nb::arg("view") = 0, nb::arg("weave") = false)
      .def("next", &next_picture)
      .def("timeline", &read_timeline)
      .def("trusts_container",
           [](BoundReader& self) { return self.call([](Reader& in) { return in.timeline().from_container != 0; }); })
      .def("get_index", &get_index)
      .def("set_index", &set_index)
      .def("seek",
           [](BoundReader& self, int64_t index) { return self.call([&](Reader& in) { return in.seek(index); }); })
      .def("select",
           [](BoundReader& self, const std::vector<int64_t>& indices) {
             return self.call([&](Reader& in) { return in.select(indices); });
           })
      .def("info", [](BoundReader& self) { return self.call([](Reader& in) { return in.info(); }); })
      .def("statistics", [](BoundReader& self) { return self.call([](Reader& in) { return in.statistics(); }); })
      .def_prop_ro("last_fault", &BoundReader::last_fault);
}

}  // namespace warpdec::python
