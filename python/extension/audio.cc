#include "warpdec/audio.h"

#include <nanobind/stl/string.h>

#include <optional>

#include "python/extension/input.h"

namespace warpdec::python {
namespace {

class BoundAudio : public BoundInput {
 public:
  using BoundInput::BoundInput;

  // `input` is a path as `bytes`, or what make_source takes.
  warpdec_audio_info open(const nb::object& input, int stream_index, int sample_rate, int channels) {
    const warpdec_audio_options options{sizeof options, stream_index + 1, sample_rate, channels};
    const char* path = nb::isinstance<nb::bytes>(input) ? nb::borrow<nb::bytes>(input).c_str() : nullptr;
    const warpdec_source source = path == nullptr ? make_source(input) : warpdec_source{};
    audio_.emplace(unlocked([&] {
      return detail::open(warpdec_audio_close, warpdec_audio_open, path, path == nullptr ? &source : nullptr, &options);
    }));
    return detail::get<warpdec_audio_info>(warpdec_audio_get_info, audio()).value();
  }

  nb::tuple read_samples(int64_t first, int64_t count, uintptr_t address) {
    auto result = defaults<warpdec_audio_result>();
    unlocked(
        [&] { detail::call(warpdec_audio_read, audio(), first, count, reinterpret_cast<float*>(address), &result); });
    return nb::make_tuple(result.samples, result.fault);
  }

 private:
  [[nodiscard]] warpdec_audio* audio() const { return audio_.value()->get(); }

  std::optional<ProcessBound<detail::Handle<warpdec_audio>>> audio_;
};

}  // namespace

void bind_audio(nb::module_& module) {
  using Info = warpdec_audio_info;
  nb::class_<Info>(module, "AudioInfo")
      .def_ro("codec", &Info::codec)
      .def_ro("sample_format", &Info::sample_format)
      .def_ro("stream_index", &Info::stream_index)
      .def_ro("sample_rate", &Info::sample_rate)
      .def_ro("channels", &Info::channels)
      .def_ro("begin_seconds", &Info::begin_seconds)
      .def_ro("seconds", &Info::seconds)
      .def_ro("bit_rate", &Info::bit_rate);
  nb::class_<BoundAudio>(module, "Audio")
      .def(nb::init<std::string>())
      .def("open", &BoundAudio::open)
      .def("read", &BoundAudio::read_samples);
}

}  // namespace warpdec::python
