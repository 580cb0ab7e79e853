// What the files of the extension module warpdec._native share. It is a thin layer over the public C API.
#pragma once

#include <nanobind/nanobind.h>
#include <unistd.h>

#include <memory>
#include <tuple>
#include <utility>

#include "python/extension/gil.h"
#include "warpdec/warpdec.hpp"

namespace warpdec::python {

namespace nb = nanobind;

// Holds one of the library's objects. After a fork its threads are gone and its locks may be taken, so the child leaks
// it rather than close it.
template <typename Object>
class ProcessBound {
 public:
  explicit ProcessBound(Object object) : object_(std::make_unique<Object>(std::move(object))) {}
  ProcessBound(ProcessBound&&) noexcept = default;
  ProcessBound& operator=(ProcessBound&&) = delete;
  ~ProcessBound() {
    if (is_inherited()) std::ignore = object_.release();
  }

  [[nodiscard]] bool is_inherited() const { return owner_ != getpid(); }
  Object& operator*() const { return *object_; }
  Object* operator->() const { return object_.get(); }

 private:
  std::unique_ptr<Object> object_;
  pid_t owner_ = getpid();
};

using BoundContext = ProcessBound<Context>;
using BoundPicture = ProcessBound<Frame>;

// Each file adds its names to the module.
void bind_descriptions(nb::module_& module);
void bind_reader(nb::module_& module);
void bind_audio(nb::module_& module);
void bind_sei(nb::module_& module);
void bind_live(nb::module_& module);
void bind_conversion(nb::module_& module);
void bind_inspection(nb::module_& module);
void bind_transcoder(nb::module_& module);

}  // namespace warpdec::python
