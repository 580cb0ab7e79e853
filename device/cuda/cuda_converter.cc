#include "device/cuda/cuda_converter.h"

#include <algorithm>
#include <cstring>
#include <mutex>
#include <utility>

#include "device/cuda/frame_pool.h"
#include "device/cuda/layout.h"
#include "device/cuda/stage_range.h"
#include "kernels/output/output_launch.h"
#include "kernels/output/output_plan.h"
#include "kernels/output/scatter.h"

namespace warpdec::WD_GPU {
namespace {

// The same bytes on the device and in pinned memory.
struct MirroredBuffer {
  void reserve(size_t bytes) {
    device.reserve(bytes);
    host.reserve(bytes);
  }
  // They differ after one of them has failed to grow.
  [[nodiscard]] size_t size() const { return std::min(device.size(), host.size()); }

  Buffer device{Buffer::kDevice}, host{Buffer::kPinned};
};

void wait_on_host(cudaEvent_t event, cudaStream_t stream) {
  check(cudaEventRecord(event, stream), "mark a copy");
  check(cudaEventSynchronize(event), "copy from the device");
}

// A kernel that wrote to plain host memory would end every use of the card in this process.
void check_reachable(const OutputChannel& channel) {
  cudaPointerAttributes attributes{};
  const cudaError_t status = cudaPointerGetAttributes(&attributes, channel.data);
  discard(status);
  if (status == cudaErrorInvalidValue || (status == cudaSuccess && attributes.type == cudaMemoryTypeUnregistered)) {
    throw Error(ErrorKind::kInvalidArgument, "a channel's `data` is not device memory");
  }
}

class CudaConverter final : public FrameConverter {
 public:
  CudaConverter(int device, std::unique_ptr<FrameConverter> on_host) : device_(device), on_host_(std::move(on_host)) {}
  ~CudaConverter() override { discard(cudaEventSynchronize(latest_.get())); }

  void to_host(Frame& frame, const Conversion& conversion, void* stream) override {
    DeviceFrame* ours = on_this_device(frame);
    if (ours == nullptr) return on_host_->to_host(frame, conversion, stream);
    const DeviceScope scope(device_);
    plan_.prepare(conversion, frame.planes());  // refuses a bad request before memory is taken for it
    Layout layout;
    stage(conversion, layout);
    staging_.reserve(layout.size());
    Layout on_device(staging_.device.data()), on_host(staging_.host.data());
    queue(*ours, stage(conversion, on_device), static_cast<cudaStream_t>(stream));
    check(cudaMemcpyAsync(staging_.host.data(), staging_.device.data(), layout.size(), cudaMemcpyDeviceToHost,
                          static_cast<cudaStream_t>(stream)),
          "copy a converted frame");
    wait_on_host(latest_.get(), static_cast<cudaStream_t>(stream));
    const Conversion staged = stage(conversion, on_host);
    for (int i = 0; i < 3; ++i) {
      const auto [width, height] = output_size(conversion, i);
      scatter(staged.channels[i], conversion.channels[i], size_of(conversion.sample), width, height);
    }
  }

  void to_device(Frame& frame, const Conversion& conversion, void* stream) override {
    DeviceFrame* ours = on_this_device(frame);
    if (ours == nullptr) return on_host_->to_device(frame, conversion, stream);
    const DeviceScope scope(device_);
    std::ranges::for_each(conversion.channels, check_reachable);
    queue(*ours, conversion, static_cast<cudaStream_t>(stream));
  }

 private:
  using Filters = std::array<ResizeFilter, OutputPlan::kTables>;

  DeviceFrame* on_this_device(Frame& frame) const {
    auto* found = dynamic_cast<DeviceFrame*>(&frame);
    return found != nullptr && found->device() == device_ ? found : nullptr;
  }

  // The same conversion, into three planes of the layout.
  static Conversion stage(Conversion conversion, Layout& layout) {
    const int size = size_of(conversion.sample);
    for (int i = 0; i < 3; ++i) {
      const auto [width, height] = output_size(conversion, i);
      const ptrdiff_t pitch = ptrdiff_t{width} * size;
      conversion.channels[i] = {layout.take<char>(pitch * height), size, pitch};
    }
    return conversion;
  }

  // Places the plan's tables in the layout, and copies them there if `fill`.
  Filters place_tables(Layout& layout, bool fill) const {
    Filters filters{};
    for (size_t i = 0; i < filters.size(); ++i) {
      const ResizeTable& table = plan_.tables()[i];
      auto* first = layout.take<int32_t>(table.first().size());
      auto* weights = layout.take<int16_t>(table.weights().size());
      if (fill) {
        std::ranges::copy(table.first(), first);
        std::ranges::copy(table.weights(), weights);
      }
      filters[i] = table.filter();
      filters[i].first = first;
      filters[i].weights = weights;
    }
    return filters;
  }

  // The host waits only for the last upload to have left the pinned copy. The stream is already behind every kernel
  // that reads the device's.
  void upload_tables(cudaStream_t stream) {
    Layout layout;
    place_tables(layout, false);
    check(cudaEventSynchronize(uploaded_.get()), "upload filters");
    // A crop that moves changes the size a little.
    if (layout.size() > tables_.size()) tables_.reserve(2 * layout.size());
    Layout on_device(tables_.device.data()), on_host(tables_.host.data());
    place_tables(on_host, true);
    filters_ = place_tables(on_device, false);
    check(cudaMemcpyAsync(tables_.device.data(), tables_.host.data(), layout.size(), cudaMemcpyHostToDevice, stream),
          "upload filters");
    check(cudaEventRecord(uploaded_.get(), stream), "upload filters");
    revision_ = plan_.revision();
  }

  [[nodiscard]] ResizeFilter on_device(const ResizeFilter& filter) const {
    const auto holds = [&](const ResizeTable& table) { return table.filter().first == filter.first; };
    return filters_[std::ranges::find_if(plan_.tables(), holds) - plan_.tables().begin()];
  }

  void queue(DeviceFrame& frame, const Conversion& conversion, cudaStream_t stream) {
    const StageRange range("output");
    const std::span<const OutputPass> passes = plan_.prepare(conversion, frame.planes());
    check(cudaStreamWaitEvent(stream, latest_.get()), "wait for the last conversion");
    check(cudaStreamWaitEvent(stream, frame.storage().written()), "wait for a frame");
    if (revision_ != plan_.revision()) upload_tables(stream);
    LaunchQueue launches{stream};
    for (OutputPass pass : passes) {
      for (int i = 0; i < pass.sources; ++i) {
        pass.source[i].across = on_device(pass.source[i].across);
        pass.source[i].down = on_device(pass.source[i].down);
      }
      launch_output(pass, launches);
    }
    check(cudaEventRecord(latest_.get(), stream), "mark a conversion");
    frame.keep_for(stream);
  }

  const int device_;
  std::unique_ptr<FrameConverter> on_host_;
  OutputPlan plan_;
  uint64_t revision_ = 0;  // of the tables on the device
  Filters filters_{};
  MirroredBuffer tables_, staging_;
  OwnedEvent uploaded_ = make_event();
  OwnedEvent latest_ = make_event();
};

class CudaMemory final : public DeviceMemory {
 public:
  CudaMemory(int device, size_t bytes) : device_(device), bytes_(bytes) { memory_.reserve(std::max<size_t>(bytes, 1)); }

  [[nodiscard]] void* data() const override { return memory_.data(); }

  void hand_over(void* producer, void* consumer) override {
    if (producer == consumer) return;
    const DeviceScope scope(device_);
    const std::lock_guard lock(mutex_);
    check(cudaEventRecord(event_.get(), static_cast<cudaStream_t>(producer)), "mark a stream");
    check(cudaStreamWaitEvent(static_cast<cudaStream_t>(consumer), event_.get()), "make a stream wait");
  }

  void read(void* producer, void* host) override {
    if (bytes_ == 0) return;
    const DeviceScope scope(device_);
    const std::lock_guard lock(mutex_);
    Buffer copy(Buffer::kPinned);
    copy.reserve(bytes_);
    auto* stream = static_cast<cudaStream_t>(producer);
    check(cudaMemcpyAsync(copy.data(), memory_.data(), bytes_, cudaMemcpyDeviceToHost, stream), "copy a buffer");
    wait_on_host(event_.get(), stream);
    std::memcpy(host, copy.data(), bytes_);
  }

 private:
  const int device_;
  const size_t bytes_;
  Buffer memory_{Buffer::kDevice};
  std::mutex mutex_;
  OwnedEvent event_ = make_event();
};

}  // namespace

std::unique_ptr<FrameConverter> make_cuda_converter(int device, std::unique_ptr<FrameConverter> on_host) {
  const DeviceScope scope(device);
  return std::make_unique<CudaConverter>(device, std::move(on_host));
}

std::unique_ptr<DeviceMemory> make_cuda_memory(int device, size_t bytes) {
  const DeviceScope scope(device);
  return std::make_unique<CudaMemory>(device, bytes);
}

}  // namespace warpdec::WD_GPU
