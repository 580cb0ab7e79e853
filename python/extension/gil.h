// Once Python is exiting, it ends any other thread that asks for the GIL, by unwinding its stack. That would abort the
// process in the library's frames, which let no exception pass. So such a thread sleeps until the process has gone.
#pragma once

#include <cxxabi.h>
#include <nanobind/nanobind.h>
#include <unistd.h>

namespace warpdec::python {

// `action` may take the GIL or run Python code. It must own no Python object, as that would be freed without the GIL.
template <typename Action>
auto or_sleep_at_exit(Action action) {
  try {
    return action();
  } catch (const abi::__forced_unwind&) {
    for (;;) pause();
  }
}

class WithoutGil {
 public:
  WithoutGil() = default;
  ~WithoutGil() {
    or_sleep_at_exit([this] { PyEval_RestoreThread(state_); });
  }
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;

 private:
  PyThreadState* state_ = PyEval_SaveThread();
};

class WithGil {
 public:
  WithGil() = default;
  ~WithGil() { PyGILState_Release(state_); }
  WithGil(const WithGil&) = delete;
  WithGil& operator=(const WithGil&) = delete;

 private:
  static PyGILState_STATE take() {
    // The thread's state may be gone by then, and Python would make a new one in an interpreter that is gone too.
    while (Py_IsInitialized() == 0 && PyGILState_GetThisThreadState() == nullptr) pause();
    return or_sleep_at_exit(PyGILState_Ensure);
  }

  PyGILState_STATE state_ = take();
};

}  // namespace warpdec::python
