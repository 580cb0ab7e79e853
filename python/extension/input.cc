#include "python/extension/input.h"

#include <algorithm>
#include <cstring>

namespace warpdec::python {

warpdec_source BoundInput::make_source(const nb::object& input) {
  input_ = input;
  auto source = defaults<warpdec_source>();
  if (PyMemoryView_Check(input.ptr())) {
    Py_buffer view;
    if (PyObject_GetBuffer(input.ptr(), &view, PyBUF_SIMPLE) != 0) throw nb::python_error();
    source.bytes = view.len;
    source.data = static_cast<const uint8_t*>(view.buf);
    PyBuffer_Release(&view);  // the memoryview keeps them
  } else {
    source.bytes = nb::cast<int64_t>(input[0]);
    source.read = read;
    source.user = this;
  }
  return source;
}

int64_t BoundInput::read(void* user, int64_t offset, uint8_t* buffer, size_t count) {
  auto& self = *static_cast<BoundInput*>(user);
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

int BoundInput::interrupt(void* user) {
  const WithGil locked;
  if (PyErr_CheckSignals() == 0) return 0;
  static_cast<BoundInput*>(user)->raised_ = std::make_exception_ptr(nb::python_error());
  return 1;
}

}  // namespace warpdec::python
