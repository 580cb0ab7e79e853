// Another decoder's pictures come into frames alike on the host, by upload, and from the device.
#include <gtest/gtest.h>

#include <cstring>
#include <random>
#include <vector>

#include "device/backend_import.h"

namespace warpdec {
namespace {

constexpr int kWidth = 75, kHeight = 21, kPitch = 192, kChromaRows = (kHeight + 1) / 2;

// NV12, or P010.
ForeignPicture semi_planar(const void* memory, int depth) {
  const int bytes = depth > 8 ? 2 : 1;
  const auto* luma = static_cast<const uint8_t*>(memory);
  const uint8_t* chroma = luma + kPitch * kHeight;
  ForeignPicture picture{kWidth, kHeight, 1, static_cast<uint8_t>(depth), static_cast<uint8_t>(8 * bytes - depth)};
  picture.planes = {{{luma, kPitch, bytes}, {chroma, kPitch, 2 * bytes}, {chroma + bytes, kPitch, 2 * bytes}}};
  return picture;
}

void expect_same_samples(Frame& frame, const ForeignPicture& picture) {
  const int bytes = frame.format().sample_bytes();
  for (int plane = 0; plane < 3; ++plane) {
    const ForeignPlane& source = picture.planes[plane];
    const Plane imported = frame.host_planes()[plane];
    for (int y = 0; y < (plane == 0 ? kHeight : kChromaRows); ++y) {
      for (int x = 0; x < (plane == 0 ? kWidth : (kWidth + 1) / 2); ++x) {
        uint16_t word = 0;
        std::memcpy(&word, source.data + y * source.pitch + x * source.step, bytes);
        ASSERT_EQ(imported.get(bytes, x, y), word >> picture.padding_bits) << plane << " " << x << " " << y;
      }
    }
  }
}

TEST(Import, TakesInterleavedChromaHighBitsAndOddSizes) {
  std::vector<uint8_t> memory(kPitch * (kHeight + kChromaRows));
  std::mt19937 random(1);
  for (uint8_t& byte : memory) byte = static_cast<uint8_t>(random());
  ThreadPool pool(1);
  for (const int depth : {8, 10}) {
    const ForeignPicture on_host = semi_planar(memory.data(), depth);
    const FrameFormat format = format_to_hold(on_host);
    EXPECT_EQ(format.width, kWidth + 1);
    for (const BackendKind kind : {BackendKind::kCpu, BackendKind::kEmulate}) {
      const std::shared_ptr<Backend> backend = make_backend(kind, pool);
      const std::unique_ptr<FrameImporter> importer = make_importer(kind, 0);
      const FrameRef frame = backend->allocate_frame(format);
      importer->fill(on_host, *frame);
      expect_same_samples(*frame, on_host);
      EXPECT_EQ(importer->counters().bytes_uploaded != 0, kind == BackendKind::kEmulate);
      if (kind != BackendKind::kEmulate) continue;

      // A grey frame serves as device memory that holds the picture as NVDEC would.
      ForeignPicture raw{kPitch, kHeight + kChromaRows};
      raw.planes[0] = {memory.data(), kPitch, 1};
      const FrameRef surface = backend->allocate_frame(format_to_hold(raw));
      importer->fill(raw, *surface);
      const Plane device = surface->planes()[0];
      ForeignPicture on_device = on_host;
      on_device.on_device = true;
      for (ForeignPlane& plane : on_device.planes) {
        const ptrdiff_t offset = plane.data - memory.data();
        plane = {device.at<uint8_t>(offset % kPitch, offset / kPitch), device.pitch, plane.step};
      }
      const FrameRef rearranged = backend->allocate_frame(format);
      importer->fill(on_device, *rearranged);
      expect_same_samples(*rearranged, on_host);
      EXPECT_EQ(importer->counters().kernel_launches, 3);
    }
  }
}

}  // namespace
}  // namespace warpdec
