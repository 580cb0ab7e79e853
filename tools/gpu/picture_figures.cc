// Runs the first pictures of a video under the emulator, one at a time, and prints what each would ask of a card.
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <future>
#include <mutex>

#include "device/cuda/cuda_backend.h"
#include "device/emulator/control.h"
#include "host/wavefront_plan.h"
#include "tools/gpu/excerpt.h"
#include "tools/gpu/forwarding_backend.h"

namespace warpdec::tools {
namespace {

using emulator::LaneUse;

double percent(uint64_t part, uint64_t whole) {
  return whole == 0 ? 0 : 100 * static_cast<double>(part) / static_cast<double>(whole);
}

double busy_lanes(const LaneUse& use) { return percent(use.lane_steps, 32 * use.warp_steps); }

LaneUse lanes_so_far() {
  LaneUse sum;
  for (const auto& [name, use] : emulator::statistics().kernels) sum += use.lanes;
  return sum;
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
    const LaneUse lanes_before = lanes_so_far();
    Relay relay(decoder);
    work.listener = &relay;
    ForwardingBackend::submit(std::move(work));
    const std::exception_ptr error = relay.wait();

    const LaneUse lanes = lanes_so_far();
    const uint64_t uploaded = counters().bytes_uploaded - before.bytes_uploaded;
    const uint64_t frame = bytes_of(packet.parameters.format);
    decoded_bytes += frame;
    std::printf("| %d | %" PRIu64 " | %" PRIu64 " | %.1f %% | %u | %u | %.0f %% |\n", packet.parameters.poc,
                counters().kernel_launches - before.kernel_launches, uploaded, percent(uploaded, frame),
                packet.in_order.size(), wavefront_critical_path(packet.view()),
                busy_lanes({lanes.lane_steps - lanes_before.lane_steps, lanes.warp_steps - lanes_before.warp_steps}));
    std::fflush(stdout);
    decoder.picture_done(error);
  }

  uint64_t decoded_bytes = 0;
};

void print_kernels() {
  const uint64_t all_steps = lanes_so_far().warp_steps;
  std::puts("\n| kernel | launches | warp steps | of all steps | lanes that work |\n|---|--:|--:|--:|--:|");
  for (const auto& [name, use] : emulator::statistics().kernels) {
    if (use.launches == 0) continue;
    std::printf("| `%s` | %" PRIu64 " | %" PRIu64 " | %.1f %% | %.0f %% |\n", name.c_str(), use.launches,
                use.lanes.warp_steps, percent(use.lanes.warp_steps, all_steps), busy_lanes(use.lanes));
  }
}

void print_figures(const Excerpt& excerpt) {
  std::puts("| POC | launches | bytes uploaded | of the frame | in-order blocks | critical path | lanes that work |");
  std::puts("|--:|--:|--:|--:|--:|--:|--:|");
  const auto backend = std::make_shared<MeasuringBackend>();
  decode_excerpt(excerpt, std::make_shared<ThreadPool>(1), backend, [](DecodedFrame& /*frame*/) {});
  std::printf("\nUploaded in all: %.1f %% of the frames' bytes.\n",
              percent(backend->counters().bytes_uploaded, backend->decoded_bytes));
  print_kernels();
  if (lanes_so_far().warp_steps == 0) std::puts("\nLanes are counted only in a build with -DWARPDEC_LANE_PROFILE=ON.");
}

}  // namespace
}  // namespace warpdec::tools

int main(int argc, char** argv) try {
  const int pictures = argc == 3 ? static_cast<int>(std::strtol(argv[2], nullptr, 10)) : 4;
  if (argc < 2 || argc > 3 || pictures < 1) {
    std::fputs("usage: picture_figures INPUT [PICTURES]\n", stderr);
    return 2;
  }
  warpdec::tools::print_figures(warpdec::tools::read_excerpt(argv[1], pictures));
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  std::fprintf(stderr, "picture_figures: %s: %s\n", argv[1], error.what());
  return EXIT_FAILURE;
}
