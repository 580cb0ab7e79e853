// Runs one packet on several back ends.
#pragma once

#include <gtest/gtest.h>

#include <span>
#include <vector>

#include "device/backend_factory.h"
#include "tests/support/packet_builder.h"

namespace warpdec::test {

struct Outcome {
  Image image;
  std::vector<DmvrOffset> offsets;
};

// `references` follows PictureParameters::references. Adds the wavefront plan to the packet where it is needed.
Outcome run_backend(BackendKind kind, PicturePacket& packet, std::span<const Image> references = {}, int threads = 2);

// The back ends that run the CUDA kernels here: emulate, and cuda where there is a card. WARPDEC_TEST_BACKEND=cpu,
// emulate or cuda leaves the others out; cuda without a card then fails.
std::vector<BackendKind> kernel_backends();

// Compares cpu, under each SIMD target of this build and machine, and kernel_backends() with reference: frames and DMVR
// offsets. The packet must give every sample a value.
::testing::AssertionResult backends_agree(PicturePacket& packet, std::span<const Image> references = {});

}  // namespace warpdec::test
