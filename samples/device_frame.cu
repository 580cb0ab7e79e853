// Takes frames straight into the caller's own kernel, on the caller's stream, and prints the sum of all luma samples.
#include <cuda_runtime.h>

#include <cstdint>
#include <cstdio>
#include <cuda/atomic>
#include <stdexcept>
#include <warpdec/warpdec.hpp>

// warpdec's tests replace these two, to run the sample under the emulator.
#ifndef LAUNCH
#define LAUNCH(kernel, grid, block, stream, ...) kernel<<<grid, block, 0, stream>>>(__VA_ARGS__)
#define BACKEND WARPDEC_BACKEND_CUDA
#endif

namespace {

// A thread block a row.
__global__ void add_samples(warpdec_plane plane, int sample_bytes, unsigned long long* total) {
  const auto* row = static_cast<const uint8_t*>(plane.data) + blockIdx.x * plane.pitch;
  unsigned sum = 0;
  for (int x = threadIdx.x; x < plane.width; x += blockDim.x) {
    sum += sample_bytes == 1 ? row[x] : reinterpret_cast<const uint16_t*>(row)[x];
  }
  cuda::atomic_ref<unsigned long long, cuda::thread_scope_device>(*total).fetch_add(sum, cuda::memory_order_relaxed);
}

void check(cudaError_t status) {
  if (status != cudaSuccess) {
    throw std::runtime_error(cudaGetErrorString(status));
  }
}

void add_frames(const warpdec::Context& context, const char* path, cudaStream_t stream, unsigned long long* total) {
  auto options = warpdec::defaults<warpdec_decoder_options>();
  options.cuda_stream = stream;  // so a frame may be released while our kernel still reads it
  warpdec::Reader reader(context, path, warpdec::defaults<warpdec_reader_options>(), options);
  while (const warpdec::Frame frame = reader.next()) {
    const warpdec_plane luma = frame->planes[0];
    check(cudaStreamWaitEvent(stream, static_cast<cudaEvent_t>(frame->ready_event)));
    LAUNCH(add_samples, dim3(luma.height), dim3(64), stream, luma, frame->format.sample_bytes, total);
    check(cudaGetLastError());
  }
  check(cudaStreamSynchronize(stream));
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 2) {
    throw std::runtime_error("usage: device_frame VIDEO");
  }
  auto options = warpdec::defaults<warpdec_context_options>();
  options.backend = BACKEND;
  const warpdec::Context context(options);

  cudaStream_t stream = nullptr;
  void* total = nullptr;
  void* result = nullptr;
  const size_t bytes = sizeof(unsigned long long);
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
  check(cudaMalloc(&total, bytes));
  check(cudaMallocHost(&result, bytes));
  check(cudaMemsetAsync(total, 0, bytes, stream));
  add_frames(context, argv[1], stream, static_cast<unsigned long long*>(total));
  check(cudaMemcpyAsync(result, total, bytes, cudaMemcpyDeviceToHost, stream));
  check(cudaStreamSynchronize(stream));
  std::printf("%llu\n", *static_cast<unsigned long long*>(result));
  check(cudaFreeHost(result));
  check(cudaFree(total));
  check(cudaStreamDestroy(stream));
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
