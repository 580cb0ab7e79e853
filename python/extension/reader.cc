#include "python/extension/reader.h"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cstring>
#include <vector>

namespace warpdec::python {

void BoundReader::open(const BoundContext& context, const nb::object& input, warpdec_reader_options options,
                       warpdec_decoder_options decoder_options) {
  input_ = input;
  decoder_options.log = [](void* user, const char* fault) {
    auto& self = *static_cast<BoundReader*>(user);
    const std::lock_guard lock(self.fault_mutex_);
    self.last_fault_ = fault;
  };
  decoder_options.user = this;
  decoder_options.cuda_stream = WARPDEC_NO_CUDA_STREAM;
  options.interrupt = interrupt;
  options.user = this;
  if (nb::isinstance<nb::bytes>(input)) {
    const std::string path = nb::borrow<nb::bytes>(input).c_str();
    reader_.emplace(unlocked([&] { return Reader(*context, path, options, decoder_options); }));
  } else {
    const warpdec_source source = make_source(input);
    reader_.emplace(unlocked([&] { return Reader(*context, source, options, decoder_options); }));
  }
}

warpdec_source BoundReader::make_source(const nb::object& input) {
  auto source = defaults<warpdec_source>();
  if (PyMemoryView_Check(input.ptr())) {
    const Py_buffer& view = *PyMemoryView_GET_BUFFER(input.ptr());
    if (PyBuffer_IsContiguous(&view, 'C') == 0) throw nb::value_error("the video's bytes are not contiguous");
    source.bytes = view.len;
    source.data = static_cast<const uint8_t*>(view.buf);
  } else {
    source.bytes = nb::cast<int64_t>(input[0]);
    source.read = read;
    source.user = this;
  }
  return source;
}

int64_t BoundReader::read(void* user, int64_t offset, uint8_t* buffer, size_t count) {
  auto& self = *static_cast<BoundReader*>(user);
  const WithGil locked;
  if (self.raised_) return -1;
  try {
    PyObject* const given = or_sleep_at_exit([&] {
      return PyObject_CallFunction(PyTuple_GetItem(self.input_.ptr(), 1), "Ln", static_cast<long long>(offset),
                                   static_cast<Py_ssize_t>(count));
    });
    if (given == nullptr) throw nb::python_error();
    const auto bytes = nb::cast<nb::bytes>(nb::steal(given));
    std::memcpy(buffer, bytes.data(), std::min(count, bytes.size()));
    return static_cast<int64_t>(bytes.size());
  } catch (...) {
    self.raised_ = std::current_exception();
    return -1;
  }
}

int BoundReader::interrupt(void* user) {
  const WithGil locked;
  if (PyErr_CheckSignals() == 0) return 0;
  static_cast<BoundReader*>(user)->raised_ = std::make_exception_ptr(nb::python_error());
  return 1;
}

namespace {

void open_file(BoundReader& self, const BoundContext& context, const nb::object& input, int stream_index,
               uint32_t flags) {
  auto options = defaults<warpdec_reader_options>();
  options.stream_index_plus1 = stream_index + 1;
  auto decoder_options = defaults<warpdec_decoder_options>();
  decoder_options.flags = flags;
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
  nb::class_<BoundReader>(module, "Reader")
      .def(nb::init<std::string>())
      .def("open", &open_file)
      .def("next", &next_picture)
      .def("timeline", &read_timeline)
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
