#include "device/cuda/resources.h"

namespace warpdec::WD_GPU {

OwnedStream make_stream() {
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "create a stream");
  return OwnedStream(stream);
}

OwnedEvent make_event(unsigned flags) {
  cudaEvent_t event = nullptr;
  check(cudaEventCreateWithFlags(&event, flags), "create an event");
  return OwnedEvent(event);
}

DeviceScope::DeviceScope(int device) : device_(device) {
  check(cudaGetDevice(&previous_), "name the current device");
  if (previous_ != device_) check(cudaSetDevice(device_), "select the device");
}

DeviceScope::~DeviceScope() {
  if (previous_ != device_) discard(cudaSetDevice(previous_));
}

void Buffer::reserve(size_t bytes) {
  if (bytes <= size_) return;
  memory_.reset();
  size_ = 0;
  void* memory = nullptr;
  if (memory_.get_deleter().place == kDevice) {
    check(cudaMalloc(&memory, bytes), "allocate device memory");
  } else {
    check(cudaMallocHost(&memory, bytes), "allocate pinned memory");
  }
  memory_.reset(static_cast<char*>(memory));
  size_ = bytes;
}

}  // namespace warpdec::WD_GPU
