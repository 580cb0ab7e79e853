#include <cstring>

#include "client/libav.h"
#include "python/extension/bindings.h"

extern "C" {
#include <libavutil/avutil.h>
#include <libavutil/log.h>
}

namespace warpdec::python {
namespace {

nb::object exception_type(warpdec_status status) {
  const nb::module_ errors = nb::module_::import_("warpdec._errors");
  switch (status) {
    case WARPDEC_ERROR_ARGUMENT: return nb::borrow(PyExc_ValueError);
    case WARPDEC_ERROR_OUT_OF_MEMORY: return nb::borrow(PyExc_MemoryError);
    case WARPDEC_ERROR_UNREADABLE: return errors.attr("UnreadableError");
    case WARPDEC_ERROR_UNSUPPORTED: return errors.attr("UnsupportedError");
    case WARPDEC_ERROR_DAMAGED: return errors.attr("DamagedError");
    case WARPDEC_ERROR_DEVICE: return errors.attr("DeviceError");
    default: return errors.attr("Error");
  }
}

void translate(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Exception& error) {
    const auto length = static_cast<Py_ssize_t>(std::strlen(error.what()));
    const nb::object message = nb::steal(PyUnicode_DecodeUTF8(error.what(), length, "replace"));
    PyErr_SetObject(exception_type(error.status()).ptr(), message.ptr());
  }
}

// A build on the system's FFmpeg shares its log with other packages.
void hear_log(void* source, int level, const char* format, va_list arguments) {
  hear_libav_log(source, level, format, arguments);
  av_log_default_callback(source, level, format, arguments);
}

BoundContext open_context(warpdec_backend backend, int device, int threads) {
  auto options = defaults<warpdec_context_options>();
  options.backend = backend;
  options.device = device;
  options.threads = threads;
  const WithoutGil unlocked;
  return BoundContext(Context(options));
}

}  // namespace
}  // namespace warpdec::python

NB_MODULE(_native, module) {  // NOLINT: the macro's own names
  using namespace warpdec::python;
  nb::set_leak_warnings(false);    // a forked worker ends with its parent's objects
  av_log_set_level(AV_LOG_QUIET);  // what matters of it comes as an exception
  av_log_set_callback(hear_log);
  nb::register_exception_translator(translate);
  module.def("version", warpdec_version);
  module.attr("FFMPEG_MAJOR_VERSION") = LIBAVUTIL_VERSION_MAJOR - 52;  // 59 is that of FFmpeg 7
  module.attr("DECODE_FILM_GRAIN") = int{WARPDEC_DECODE_FILM_GRAIN};
  nb::class_<BoundContext>(module, "Context").def(nb::new_(&open_context));
  bind_descriptions(module);
  bind_reader(module);
  bind_audio(module);
  bind_sei(module);
  bind_live(module);
  bind_conversion(module);
  bind_inspection(module);
  bind_transcoder(module);
}
