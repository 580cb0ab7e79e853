// Owners of CUDA's handles and memory. Making one needs its device to be current; destroying one does not.
#pragma once

#include <cstddef>
#include <memory>
#include <type_traits>

#include "kernels/gpu/launch.h"

namespace warpdec::WD_GPU {

// For calls made on the way out, where nobody is left to tell. The error must not linger for the caller's next check.
inline void discard(cudaError_t status) {
  if (status != cudaSuccess) cudaGetLastError();
}

// While any thread captures a graph in CUDA's global mode, a call such as cudaMalloc or cudaEventQuery on another
// thread fails and spoils the capture. This frees a thread of the caller from that rule for a while; our work is in no
// graph.
class RelaxedCapture {
 public:
  RelaxedCapture() { discard(cudaThreadExchangeStreamCaptureMode(&mode_)); }
  ~RelaxedCapture() { discard(cudaThreadExchangeStreamCaptureMode(&mode_)); }
  RelaxedCapture(const RelaxedCapture&) = delete;
  RelaxedCapture& operator=(const RelaxedCapture&) = delete;

 private:
  cudaStreamCaptureMode mode_ = cudaStreamCaptureModeRelaxed;
};

template <auto Destroy>
struct Destroyer {
  template <typename T>
  void operator()(T* handle) const {
    const RelaxedCapture relaxed;
    discard(Destroy(handle));
  }
};

using OwnedStream = std::unique_ptr<std::remove_pointer_t<cudaStream_t>, Destroyer<cudaStreamDestroy>>;
using OwnedEvent = std::unique_ptr<std::remove_pointer_t<cudaEvent_t>, Destroyer<cudaEventDestroy>>;

// It does not wait for the default stream.
OwnedStream make_stream();
// By default a thread that waits for it sleeps, and leaves its core to the parser.
OwnedEvent make_event(unsigned flags = cudaEventBlockingSync | cudaEventDisableTiming);

// The current device belongs to the thread. This sets it for a while, on a thread that is the caller's.
class DeviceScope {
 public:
  explicit DeviceScope(int device);
  ~DeviceScope();
  DeviceScope(const DeviceScope&) = delete;
  DeviceScope& operator=(const DeviceScope&) = delete;

 private:
  RelaxedCapture relaxed_;
  int device_;
  int previous_ = 0;
};

// Memory that only grows. It starts on 256 bytes.
class Buffer {
 public:
  enum Place { kDevice, kPinned };

  explicit Buffer(Place place) : memory_(nullptr, Free{place}) {}

  // Growing loses the contents and, like destruction, waits for the whole device.
  void reserve(size_t bytes);
  [[nodiscard]] char* data() const { return memory_.get(); }
  [[nodiscard]] size_t size() const { return size_; }

 private:
  struct Free {
    Place place;
    void operator()(char* memory) const {
      const RelaxedCapture relaxed;
      discard(place == kDevice ? cudaFree(memory) : cudaFreeHost(memory));
    }
  };

  std::unique_ptr<char, Free> memory_;
  size_t size_ = 0;
};

}  // namespace warpdec::WD_GPU
