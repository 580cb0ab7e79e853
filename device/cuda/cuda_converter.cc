#include "device/cuda/cuda_converter.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "device/cuda/device_frame.h"
#include "device/cuda/layout.h"
#include "device/cuda/shared_gpu.h"
#include "device/cuda/stage_range.h"
#include "kernels/output/output_launch.h"
#include "kernels/output/output_plan.h"
#include "kernels/output/scatter.h"

namespace warpdec::WD_GPU {
namespace {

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
  CudaConverter(int device, std::unique_ptr<FrameConverter> on_host)
      : shared_(share_gpu(device)), gpu_(*shared_->resources), on_host_(std::move(on_host)) {}
  ~CudaConverter() override { give_up_tables(); }

  // The frame is done, so this has no reason to queue behind the caller's work.
  void to_host(Frame& frame, const Conversion& conversion, void* stream) override {
    DeviceFrame* ours = on_this_device(frame);
    if (ours == nullptr) return on_host_->to_host(frame, conversion, stream);
    const DeviceScope scope(gpu_.device);
    plan_.prepare(conversion, frame.planes());  // refuses a bad request before memory is taken for it
    // The stream serves all decoders, and must not be the one to wait for a conversion on the caller's.
    if (latest_ != nullptr) check(cudaEventSynchronize(latest_->event), "wait for the last conversion");
    Layout layout;
    stage(conversion, layout);
    Lease converted = gpu_.memory->take(Buffer::kDevice, layout.size());
    Layout on_device(converted.data());
    queue(*ours, stage(conversion, on_device), gpu_.downloads.get());
    converted.keep_until(latest_);
    const Lease copy = gpu_.download(converted.data(), layout.size(), gpu_.downloads.get());
    latest_ = nullptr;
    Layout on_host(copy.data());
    const Conversion staged = stage(conversion, on_host);
    for (int i = 0; i < conversion.written_channels(); ++i) {
      const auto [width, height] = output_size(conversion, i);
      scatter(staged.channels[i], conversion.channels[i], size_of(conversion.sample), width, height);
    }
  }

  void to_device(Frame& frame, const Conversion& conversion, void* stream) override {
    DeviceFrame* ours = on_this_device(frame);
    if (ours == nullptr) return on_host_->to_device(frame, conversion, stream);
    const DeviceScope scope(gpu_.device);
    std::ranges::for_each(std::span(conversion.channels).first(conversion.written_channels()), check_reachable);
    queue(*ours, conversion, static_cast<cudaStream_t>(stream));
  }

 private:
  struct PlacedTables {
    std::array<ResizeFilter, OutputPlan::kTables> filters;
    const ToneTables* tone;
  };

  DeviceFrame* on_this_device(Frame& frame) const {
    auto* found = dynamic_cast<DeviceFrame*>(&frame);
    return found != nullptr && found->device() == gpu_.device ? found : nullptr;
  }

  // The same conversion, into planes of the layout.
  static Conversion stage(Conversion conversion, Layout& layout) {
    const int size = size_of(conversion.sample);
    const int channels = conversion.written_channels();
    for (int i = 0; i < channels; ++i) {
      const auto [width, height] = output_size(conversion, i);
      const ptrdiff_t pitch = ptrdiff_t{width} * size;
      conversion.channels[i] = {layout.take<char>(pitch * height), size, pitch};
    }
    return conversion;
  }

  // Places the plan's tables in the layout, and copies them there if `fill`.
  PlacedTables place_tables(Layout& layout, bool fill) const {
    PlacedTables placed{};
    auto& filters = placed.filters;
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
    if (plan_.tone_tables() != nullptr) {
      auto* tone = layout.take<ToneTables>(1);
      if (fill) *tone = *plan_.tone_tables();
      placed.tone = tone;
    }
    return placed;
  }

  // Queued conversions may still read them.
  void give_up_tables() {
    for (Lease* tables : {&tables_, &pinned_tables_}) {
      if (tables->data() != nullptr && latest_ != nullptr) tables->keep_until(latest_);
      *tables = {};
    }
    revision_ = 0;
  }

  // Into other memory each time, so that the host waits for nothing.
  void upload_tables(cudaStream_t stream) {
    give_up_tables();
    Layout layout;
    place_tables(layout, false);
    tables_ = gpu_.memory->take(Buffer::kDevice, layout.size());
    pinned_tables_ = gpu_.memory->take(Buffer::kPinned, layout.size());
    Layout on_device(tables_.data()), on_host(pinned_tables_.data());
    place_tables(on_host, true);
    placed_ = place_tables(on_device, false);
    check(cudaMemcpyAsync(tables_.data(), pinned_tables_.data(), layout.size(), cudaMemcpyHostToDevice, stream),
          "upload filters");
    revision_ = plan_.revision();
  }

  [[nodiscard]] ResizeFilter on_device(const ResizeFilter& filter) const {
    const auto holds = [&](const ResizeTable& table) { return table.filter().first == filter.first; };
    return placed_.filters[std::ranges::find_if(plan_.tables(), holds) - plan_.tables().begin()];
  }

  void queue(DeviceFrame& frame, const Conversion& conversion, cudaStream_t stream) {
    const StageRange range("output");
    const std::span<const OutputPass> passes = plan_.prepare(conversion, frame.planes());
    try {
      if (latest_ != nullptr) check(cudaStreamWaitEvent(stream, latest_->event), "wait for the last conversion");
      if (revision_ != plan_.revision()) upload_tables(stream);
      launch_passes(passes, stream);
      latest_ = gpu_.fences->record(stream);
    } catch (...) {
      discard(cudaStreamSynchronize(stream));  // no fence guards what was queued
      throw;
    }
    frame.keep_until(latest_);
  }

  void launch_passes(std::span<const OutputPass> passes, cudaStream_t stream) const {
    LaunchQueue launches{stream};
    for (OutputPass pass : passes) {
      for (int i = 0; i < pass.sources; ++i) {
        pass.source[i].across = on_device(pass.source[i].across);
        pass.source[i].down = on_device(pass.source[i].down);
      }
      if (pass.tone_map.tables != nullptr) pass.tone_map.tables = placed_.tone;
      launch_output(pass, launches);
    }
  }

  const std::shared_ptr<SharedGpu> shared_;
  const GpuResources& gpu_;
  std::unique_ptr<FrameConverter> on_host_;
  OutputPlan plan_;
  uint64_t revision_ = 0;  // of the tables on the device
  PlacedTables placed_{};
  Lease tables_, pinned_tables_;
  Fence latest_;  // behind all conversions so far, or null where they are over
};

// It is not from the pool: nothing says which streams still use it at the end, so only cudaFree's wait makes that safe.
class CudaMemory final : public DeviceMemory {
 public:
  CudaMemory(int device, size_t bytes) : gpu_(share_gpu(device)->resources), bytes_(bytes) {
    const DeviceScope scope(device);
    memory_.reserve(std::max<size_t>(bytes, 1));
  }

  [[nodiscard]] void* data() const override { return memory_.data(); }

  void hand_over(void* producer, void* consumer) override {
    if (producer == consumer) return;
    const DeviceScope scope(gpu_->device);
    const Fence produced = gpu_->fences->record(static_cast<cudaStream_t>(producer));
    check(cudaStreamWaitEvent(static_cast<cudaStream_t>(consumer), produced->event), "make a stream wait");
  }

  void read(void* producer, void* host) override {
    if (bytes_ == 0) return;
    const DeviceScope scope(gpu_->device);
    std::memcpy(host, gpu_->download(memory_.data(), bytes_, static_cast<cudaStream_t>(producer)).data(), bytes_);
  }

 private:
  const std::shared_ptr<const GpuResources> gpu_;
  const size_t bytes_;
  Buffer memory_{Buffer::kDevice};
};

}  // namespace

std::unique_ptr<FrameConverter> make_cuda_converter(int device, std::unique_ptr<FrameConverter> on_host) {
  return std::make_unique<CudaConverter>(device, std::move(on_host));
}

std::unique_ptr<DeviceMemory> make_cuda_memory(int device, size_t bytes) {
  return std::make_unique<CudaMemory>(device, bytes);
}

}  // namespace warpdec::WD_GPU
