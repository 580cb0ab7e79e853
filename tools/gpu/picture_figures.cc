// Runs the first pictures of a video under the emulator, one at a time, and writes as JSON what each would ask of a
// card, and how often each kernel's basic blocks ran. gpu_figures.py makes tables of that.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <future>
#include <map>
#include <nlohmann/json.hpp>
#include <string>

#include "device/cuda/cuda_backend.h"
#include "device/cuda/work_classes.h"
#include "device/emulator/control.h"
#include "host/wavefront_plan.h"
#include "tools/gpu/excerpt.h"
#include "tools/gpu/forwarding_backend.h"

namespace warpdec::tools {
namespace {

using nlohmann::json;

// Of all planes.
uint64_t samples_in(const FrameFormat& format, uint64_t luma) {
  return luma + (format.planes() - 1) * (luma >> (format.shift_x(1) + format.shift_y(1)));
}

// For the kernels that take only some of a picture's samples.
std::map<std::string, uint64_t> samples_by_kernel(const PicturePacket& packet) {
  const FrameFormat& format = packet.parameters.format;
  std::map<std::string, uint64_t> samples;
  for (const InterBlock& block : packet.inter) {
    if (block.kind == InterKind::kBlockCopy) continue;
    const uint64_t luma = uint64_t{block.width} * block.height;
    samples["inter_kernel"] += samples_in(format, luma);
    if (inter_path(block, packet.parameters) == InterPath::kDmvr) samples["dmvr_kernel"] += luma;
  }
  for (const InOrderBlock& block : packet.in_order) {
    samples["wavefront"] += ((block.flags & InOrderBlock::kChroma) != 0 ? 2 : 1)
                            << block.log2_width << block.log2_height;
  }
  return samples;
}

uint64_t wavefront_blocks_so_far() {
  uint64_t blocks = 0;
  for (const auto& [name, use] : emulator::statistics().kernels)
    blocks += name.starts_with("wavefront") ? use.lanes.blocks : 0;
  return blocks;
}

// Since the process began.
json kernels_so_far() {
  json kernels;
  for (const auto& [name, use] : emulator::statistics().kernels) {
    kernels[name] = {{"launches", use.launches},
                     {"lane_steps", use.lanes.lane_steps},
                     {"warp_steps", use.lanes.warp_steps},
                     {"held_steps", use.lanes.held_steps}};
  }
  return kernels;
}

// Holds back the end of a picture until it has been measured.
class Relay final : public PictureListener {
 public:
  explicit Relay(PictureListener& decoder) : decoder_(decoder) {}

  void motion_refined(std::span<const DmvrOffset> offsets) override { decoder_.motion_refined(offsets); }
  void picture_done(std::exception_ptr error) override { std::promise(std::move(promise_)).set_value(error); }
  std::exception_ptr wait() { return done_.get(); }

 private:
  PictureListener& decoder_;
  std::promise<std::exception_ptr> promise_;
  std::future<std::exception_ptr> done_ = promise_.get_future();
};

// Blocks in submit(), against the contract; a pool of one thread then keeps the pictures apart.
class MeasuringBackend final : public ForwardingBackend {
 public:
  MeasuringBackend() : ForwardingBackend(emulated::make_cuda_backend({})) {}

  void submit(PictureWork work) override {
    const PicturePacket& packet = *work.packet;
    PictureListener& decoder = *work.listener;
    const BackendCounters before = counters();
    const uint64_t blocks_before = wavefront_blocks_so_far();
    Relay relay(decoder);
    work.listener = &relay;
    ForwardingBackend::submit(std::move(work));
    const std::exception_ptr error = relay.wait();

    const FrameFormat& format = packet.parameters.format;
    const auto blocks = static_cast<uint32_t>(wavefront_blocks_so_far() - blocks_before);
    uint64_t levels = 0;
    for (const Ctu& ctu : packet.ctus) levels += ctu.levels;
    pictures.push_back({{"poc", packet.parameters.poc},
                        {"launches", counters().kernel_launches - before.kernel_launches},
                        {"uploaded", counters().bytes_uploaded - before.bytes_uploaded},
                        {"bytes", bytes_of(format)},
                        {"samples", samples_in(format, static_cast<uint64_t>(format.width) * format.height)},
                        {"samples_by_kernel", samples_by_kernel(packet)},
                        {"in_order", packet.in_order.size()},
                        {"levels", levels},
                        {"critical_path", wavefront_critical_path(packet.view())},
                        {"wavefront_blocks", blocks},
                        {"path_on_grid", wavefront_critical_path(packet.view(), std::max(blocks, 1U))},
                        {"kernels_so_far", kernels_so_far()}});
    decoder.picture_done(error);
  }

  json pictures = json::array();
};

json measure(const Excerpt& excerpt) {
  const auto backend = std::make_shared<MeasuringBackend>();
  decode_excerpt(excerpt, std::make_shared<ThreadPool>(1), backend, [](DecodedFrame& /*frame*/) {});
  json sites = json::array();
  for (const auto& [name, use] : emulator::statistics().kernels) {
    for (const auto& [address, site] : use.lanes.sites) sites.push_back({address, site.issued, site.by_busiest});
  }
  return {{"version", 1}, {"pictures", backend->pictures}, {"sites", sites}};
}

}  // namespace
}  // namespace warpdec::tools

int main(int argc, char** argv) try {
  const int pictures = argc == 3 ? static_cast<int>(std::strtol(argv[2], nullptr, 10)) : 0;
  if (pictures < 1) {
    std::fputs("usage: picture_figures INPUT PICTURES\n", stderr);
    return 2;
  }
  std::puts(warpdec::tools::measure(warpdec::tools::read_excerpt(argv[1], pictures)).dump().c_str());
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  std::fprintf(stderr, "picture_figures: %s: %s\n", argv[1], error.what());
  return EXIT_FAILURE;
}
