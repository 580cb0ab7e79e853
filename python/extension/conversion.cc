// Pictures into memory that Python has allocated, and device memory for those without torch.
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <vector>

#include "python/extension/bindings.h"
#include "warpdec/convert.hpp"

namespace warpdec::python {
namespace {

using BoundConverter = ProcessBound<Converter>;
using BoundBuffer = ProcessBound<detail::Handle<const warpdec_buffer>>;
using Region = std::array<int32_t, 4>;   // left, top, width, height
using Channel = std::array<int64_t, 3>;  // address, pixel step, row step

// Python holds addresses and CUDA streams as integers.
void* to_pointer(uintptr_t address) { return reinterpret_cast<void*>(address); }  // NOLINT(performance-no-int-to-ptr)

warpdec_region to_region(const Region& region) { return {region[0], region[1], region[2], region[3]}; }

warpdec_conversion describe_conversion(uint32_t flags, const Region& crop, int width, int height, const Region& window,
                                       warpdec_colours colours, warpdec_sample sample, int depth,
                                       const std::array<float, 3>& mean, const std::array<float, 3>& deviation) {
  constexpr int kBt601 = 6;  // what torchcodec, PyAV and OpenCV assume, and so what models were trained on
  auto conversion = defaults<warpdec_conversion>();
  conversion.flags = flags;
  conversion.crop = to_region(crop);
  conversion.width = width;
  conversion.height = height;
  conversion.window = to_region(window);
  conversion.colours = colours;
  conversion.assumed_matrix = kBt601;
  conversion.sample = sample;
  conversion.depth = depth;
  std::ranges::copy(mean, conversion.mean);
  std::ranges::copy(deviation, conversion.deviation);
  return conversion;
}

void convert(BoundConverter& converter, const BoundPicture& picture, warpdec_conversion conversion,
             const std::array<Channel, 3>& channels, uintptr_t stream) {
  for (size_t i = 0; i < channels.size(); ++i) {
    conversion.channels[i] = {to_pointer(channels[i][0]), channels[i][1], channels[i][2]};
  }
  conversion.cuda_stream = to_pointer(stream);
  const WithoutGil unlocked;
  converter->convert(picture->get(), conversion);
}

// Each plane goes to its address in host memory, with no gap between rows.
void copy_planes(const BoundPicture& picture, const std::vector<uintptr_t>& addresses) {
  const WithoutGil unlocked;
  std::array<void*, 3> buffers{};
  std::array<ptrdiff_t, 3> pitches{};
  for (size_t i = 0; i < addresses.size(); ++i) {
    buffers.at(i) = to_pointer(addresses[i]);
    pitches[i] = ptrdiff_t{(*picture)->planes[i].width} * (*picture)->format.sample_bytes;
  }
  detail::call(warpdec_frame_copy, picture->get(), buffers.data(), pitches.data());
}

BoundBuffer open_buffer(const BoundContext& context, size_t bytes) {
  return BoundBuffer(detail::open(warpdec_buffer_close, warpdec_buffer_open, context->get(), bytes));
}

// A compact array in the buffer, which it keeps alive, as an object with `__dlpack__`.
nb::ndarray<nb::array_api> view_buffer(nb::pointer_and_handle<BoundBuffer> self, size_t offset,
                                       const std::vector<size_t>& shape, bool floating, uint8_t bits, int device) {
  const auto code = floating ? nb::dlpack::dtype_code::Float : nb::dlpack::dtype_code::UInt;
  return {static_cast<char*>((**self.p)->data) + offset,
          shape.size(),
          shape.data(),
          self.h,
          nullptr,
          nb::dlpack::dtype{static_cast<uint8_t>(code), bits, 1},
          nb::device::cuda::value,
          device};
}

}  // namespace

void bind_conversion(nb::module_& module) {
  using namespace nb::literals;
  nb::class_<warpdec_conversion>(module, "Conversion")
      .def(nb::new_(&describe_conversion), "flags"_a, "crop"_a, "width"_a, "height"_a, "window"_a, "colours"_a,
           "sample"_a, "depth"_a, "mean"_a, "deviation"_a);
  nb::class_<BoundConverter>(module, "Converter")
      .def(nb::new_([](const BoundContext& context) { return BoundConverter(Converter(*context)); }))
      .def("convert", &convert);
  module.def("copy_planes", &copy_planes);
  // Its memory is written on the default stream.
  nb::class_<BoundBuffer>(module, "Buffer")
      .def(nb::new_(&open_buffer))
      .def_prop_ro("address", [](const BoundBuffer& self) { return reinterpret_cast<uintptr_t>((*self)->data); })
      .def("view", &view_buffer)
      .def("hand_over",
           [](const BoundBuffer& self, uintptr_t consumer) {
             detail::call(warpdec_buffer_hand_over, self->get(), nullptr, to_pointer(consumer));
           })
      .def("read", [](const BoundBuffer& self, uintptr_t host) {
        const WithoutGil unlocked;
        detail::call(warpdec_buffer_read, self->get(), nullptr, to_pointer(host));
      });
}

}  // namespace warpdec::python
