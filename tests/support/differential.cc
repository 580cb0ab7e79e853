#include "tests/support/differential.h"

#include <hwy/targets.h>

#include <cstdlib>
#include <deque>
#include <optional>
#include <stdexcept>
#include <string_view>

#include "host/wavefront_plan.h"
#include "tests/support/waiter.h"

namespace warpdec::test {
namespace {

std::optional<BackendKind> only_backend() {
  const char* only = std::getenv("WARPDEC_TEST_BACKEND");
  if (only == nullptr) return std::nullopt;
  for (const BackendKind kind : {BackendKind::kCpu, BackendKind::kEmulate, BackendKind::kCuda}) {
    if (std::string_view(only) == backend_name(kind)) return kind;
  }
  throw std::invalid_argument("WARPDEC_TEST_BACKEND must be cpu, emulate or cuda");
}

std::string describe_difference(const Outcome& expected, const Outcome& actual) {
  if (expected.offsets.size() != actual.offsets.size()) return "the number of DMVR offsets differs";
  for (size_t i = 0; i < expected.offsets.size(); ++i) {
    if (expected.offsets[i].x != actual.offsets[i].x || expected.offsets[i].y != actual.offsets[i].y) {
      return "DMVR offset " + std::to_string(i) + " differs";
    }
  }
  return describe_difference(expected.image, actual.image);
}

}  // namespace

Outcome run_backend(BackendKind kind, PicturePacket& packet, std::span<const Image> references, int threads) {
  ThreadPool pool(threads);
  const std::shared_ptr<Backend> backend = make_backend(kind, pool);
  std::deque<Waiter> waiters;
  const auto submit = [&](PicturePacket& picture, PictureWork work) {
    if (backend->needs_wavefront_plan()) plan_wavefront(picture);
    FrameRef frame = backend->allocate_frame(picture.parameters.format);
    work.packet = &picture;
    work.target = frame;
    work.listener = &waiters.emplace_back();
    work.priority = pool.next_priority();
    backend->submit(std::move(work));
    return frame;
  };

  // References are pictures like any other, still in flight when the packet is submitted.
  std::deque<PicturePacket> earlier;
  PictureWork work;
  for (size_t i = 0; i < references.size(); ++i) {
    work.references[i] = submit(earlier.emplace_back(pcm_packet(references[i])), {});
  }
  const FrameRef frame = submit(packet, std::move(work));

  for (Waiter& waiter : waiters) waiter.wait();
  for (Waiter& waiter : waiters) {
    if (const std::exception_ptr error = waiter.wait()) std::rethrow_exception(error);
  }
  return {Image(frame->format(), frame->host_planes()), waiters.back().offsets};
}

std::vector<BackendKind> kernel_backends() {
  std::vector<BackendKind> kinds;
  if (const std::optional<BackendKind> only = only_backend()) {
    if (only != BackendKind::kCpu) kinds.push_back(*only);
    return kinds;
  }
#ifdef WARPDEC_HAS_EMULATOR
  kinds.push_back(BackendKind::kEmulate);
#endif
  if (why_no_gpu().empty()) kinds.push_back(BackendKind::kCuda);
  return kinds;
}

::testing::AssertionResult backends_agree(PicturePacket& packet, std::span<const Image> references) {
  const Outcome expected = run_backend(BackendKind::kReference, packet, references);
  std::string faults;
  const auto compare = [&](BackendKind kind, const std::string& label) {
    const std::string difference = describe_difference(expected, run_backend(kind, packet, references));
    if (!difference.empty()) faults += "\n" + label + ": " + difference;
  };

  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    if (only_backend().value_or(BackendKind::kCpu) != BackendKind::kCpu) break;
    hwy::SetSupportedTargetsForTest(target);
    compare(BackendKind::kCpu, std::string("cpu with ") + hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(0);
  }
  for (const BackendKind kind : kernel_backends()) compare(kind, backend_name(kind));
  return faults.empty() ? ::testing::AssertionSuccess() : ::testing::AssertionFailure() << faults;
}

}  // namespace warpdec::test
