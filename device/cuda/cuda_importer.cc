#include "device/cuda/cuda_importer.h"

#include "device/cuda/layout.h"
#include "device/cuda/shared_gpu.h"
#include "kernels/output/import_launch.h"

namespace warpdec::WD_GPU {
namespace {

class GpuImporter final : public FrameImporter {
 public:
  explicit GpuImporter(int device) : shared_(share_gpu(device)), gpu_(*shared_->resources) {
    const DeviceScope scope(device);
    stream_ = make_stream();
  }

  void fill(const ForeignPicture& picture, Frame& frame) override {
    const DeviceScope scope(gpu_.device);
    Lease staged;
    try {
      picture.on_device ? rearrange(picture, frame) : upload(picture, frame, staged);
      check(cudaEventSynchronize(gpu_.fences->record(stream_.get())->event), "fill a frame");
    } catch (...) {
      discard(cudaStreamSynchronize(stream_.get()));  // the memory is about to be given back
      throw;
    }
  }

  void on_device(const std::function<void(void* stream)>& action) override {
    const DeviceScope scope(gpu_.device);
    check(cudaSetDevice(gpu_.device), "select the device");  // a new thread has a device, but no context yet
    action(stream_.get());
  }

  [[nodiscard]] BackendCounters counters() const override { return counters_; }

 private:
  void rearrange(const ForeignPicture& picture, const Frame& frame) {
    LaunchQueue queue{stream_.get()};
    for (int plane = 0; plane < frame.format().planes(); ++plane) {
      launch_import(plane_import(picture, frame.format(), frame.planes(), plane), queue);
    }
    counters_.kernel_launches += queue.launches;
  }

  // The pinned copy has the frame's layout, so all planes go in one transfer.
  void upload(const ForeignPicture& picture, const Frame& frame, Lease& staged) {
    const FrameFormat& format = frame.format();
    Layout layout;
    layout.take_planes(format, format.sample_bytes());
    staged = gpu_.memory->take(Buffer::kPinned, layout.size());
    const Planes planes = Layout(staged.data()).take_planes(format, format.sample_bytes());
    for (int plane = 0; plane < format.planes(); ++plane) import_on_host(plane_import(picture, format, planes, plane));
    const int last = format.planes() - 1;
    const size_t bytes = planes[last].at<char>(0, format.plane_height(last)) - planes[0].at<char>(0, 0);
    check(cudaMemcpyAsync(frame.planes()[0].data, planes[0].data, bytes, cudaMemcpyHostToDevice, stream_.get()),
          "upload a frame");
    counters_.bytes_uploaded += bytes;
  }

  const std::shared_ptr<SharedGpu> shared_;
  const GpuResources& gpu_;
  OwnedStream stream_;
  BackendCounters counters_;
};

}  // namespace

std::unique_ptr<FrameImporter> make_gpu_importer(int device) { return std::make_unique<GpuImporter>(device); }

}  // namespace warpdec::WD_GPU
