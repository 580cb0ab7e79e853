#include "plugins/gstreamer/cuda_memory.h"

#include <dlfcn.h>

#include <stdexcept>

namespace warpdec::gst {
namespace {

// The headers of libgstcuda need those of CUDA and OpenGL. These few calls are the same since GStreamer 1.22.
struct Calls {
  Calls() {
    void* driver = dlopen("libcuda.so.1", RTLD_NOW);
    void* library = dlopen("libgstcuda-1.0.so.0", RTLD_NOW);
    gboolean (*load)() = nullptr;
    int (*initialise)(unsigned) = nullptr;
    complete = bind(driver, "cuInit", initialise) && bind(driver, "cuDevicePrimaryCtxRetain", retain_primary) &&
               bind(driver, "cuStreamSynchronize", synchronize) && bind(library, "gst_cuda_load_library", load) &&
               bind(library, "gst_cuda_context_new_wrapped", wrap) && bind(library, "gst_cuda_context_push", push) &&
               bind(library, "gst_cuda_context_pop", pop) && bind(library, "gst_cuda_buffer_pool_new", new_pool) &&
               load() != FALSE && initialise(0) == 0;
  }

  template <typename Function>
  static bool bind(void* library, const char* name, Function*& function) {
    function = library == nullptr ? nullptr : reinterpret_cast<Function*>(dlsym(library, name));
    return function != nullptr;
  }

  int (*retain_primary)(void** context, int card) = nullptr;
  int (*synchronize)(void* stream) = nullptr;
  GstObject* (*wrap)(void* context, int card) = nullptr;
  gboolean (*push)(GstObject* context) = nullptr;
  gboolean (*pop)(void** context) = nullptr;
  GstBufferPool* (*new_pool)(GstObject* context) = nullptr;
  bool complete = false;
};

const Calls& calls() {
  static const Calls kCalls;
  return kCalls;
}

}  // namespace

std::unique_ptr<CudaContext> CudaContext::open(int card) {
  void* primary = nullptr;
  // It is never released: buffers outlive the element, and the CUDA runtime keeps the context to the end anyway.
  if (!calls().complete || calls().retain_primary(&primary, card) != 0) return nullptr;
  Ref<GstObject> wrapped(calls().wrap(primary, card));
  return wrapped ? std::make_unique<CudaContext>(std::move(wrapped)) : nullptr;
}

Ref<GstBufferPool> CudaContext::make_pool() const { return Ref<GstBufferPool>(calls().new_pool(wrapped_.get())); }

void CudaContext::synchronize() const {
  if (calls().push(wrapped_.get()) == FALSE) throw std::runtime_error("the CUDA context cannot be used");
  const int result = calls().synchronize(nullptr);
  calls().pop(nullptr);
  if (result != 0) throw std::runtime_error("CUDA failed while it wrote a frame");
}

}  // namespace warpdec::gst
