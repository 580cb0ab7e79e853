// What a caller asks of the output kernels. include/warpdec/convert.h explains the fields.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "kernels/packets/parameters.h"

namespace warpdec {

enum class OutputColours : uint8_t { kRgb, kYuv420, kYuv422, kYuv444 };
enum class OutputSample : uint8_t { kUint8, kUint16, kFloat16, kFloat32 };

WD_HD constexpr int size_of(OutputSample sample) {
  return sample == OutputSample::kUint8 ? 1 : (sample == OutputSample::kFloat32 ? 4 : 2);
}

struct Extent {
  int32_t start = 0, size = 0;
  bool operator==(const Extent&) const = default;
};

struct OutputChannel {
  char* data = nullptr;
  ptrdiff_t pixel_step = 0, row_step = 0;

  [[nodiscard]] WD_HD char* at(int x, int y) const { return data + y * row_step + x * pixel_step; }
};

// How a frame's samples are to be read.
struct SourceDescription {
  FrameFormat format{};
  std::array<Extent, 2> visible;  // across and down, in luma samples
  int matrix = 2;                 // of H.273
  bool full_range = false;
  int chroma_location = 0;
  bool mirrored = false;
  int quarter_turns = 0;  // anticlockwise, after mirroring
};

enum class HdrTransfer : uint8_t { kNone, kPq, kHlg };

// What a tone map starts from.
struct HdrSource {
  HdrTransfer transfer = HdrTransfer::kNone;
  int primaries = 9;  // of H.273
  int peak = 1000;    // of PQ, in cd/m2; most is mastered for this one
  bool operator==(const HdrSource&) const = default;
};

// Pairs are across and down, as shown. A size of 0 has its default.
struct Conversion {
  SourceDescription source;
  std::array<Extent, 2> crop;
  std::array<int32_t, 2> resized{};
  std::array<Extent, 2> window;
  HdrSource tone_map;
  OutputColours colours = OutputColours::kRgb;
  OutputSample sample = OutputSample::kUint8;
  int depth = 16;  // of kUint16
  bool high_bits = false;
  std::array<float, 3> mean{0, 0, 0}, deviation{1, 1, 1};
  std::array<OutputChannel, 3> channels;

  // The R, G and B of a grey frame are equal, so the first may stand alone.
  [[nodiscard]] int written_channels() const {
    const bool is_grey = colours == OutputColours::kRgb && source.format.planes() == 1;
    return is_grey && channels[1].data == nullptr && channels[2].data == nullptr ? 1 : 3;
  }
};

}  // namespace warpdec
