// What the mode and shape of an intra block imply: its direction, its reference line and its filters.
#pragma once

#include <bit>
#include <cstdint>

#include "kernels/packets.h"

namespace warpdec::intra {

inline constexpr int kPlanar = 0;
inline constexpr int kDc = 1;
inline constexpr int kMaxSide = 64;
inline constexpr int kMaxRefLine = 2;

WD_HD constexpr int least(int a, int b) { return a < b ? a : b; }
WD_HD constexpr int greatest(int a, int b) { return a > b ? a : b; }

WD_HD bool has(const InOrderBlock& block, InOrderBlock::Flag flag) { return (block.flags & flag) != 0; }
WD_HD int first_plane(const InOrderBlock& block) { return has(block, InOrderBlock::kChroma) ? 1 : 0; }
WD_HD int plane_count(const InOrderBlock& block) { return has(block, InOrderBlock::kChroma) ? 2 : 1; }

struct Direction {
  int16_t angle;    // intraPredAngle
  int16_t inverse;  // the magnitude of invAngle, with 9 fractional bits
  uint8_t vertical;
  uint8_t distance;    // minDistVerHor
  int8_t pdpc_bias;    // nScale, less the log2 of the side and before its limit of 2
  uint8_t fractional;  // whether any row falls between two samples
};

inline constexpr int kLowestMode = -14;

// By predModeIntra - kLowestMode. Planar and DC have their distance alone.
struct Directions {
  Direction vvc[95];
  Direction hevc[49];
};

// `steps` counts modes from the horizontal or vertical one, and is negative toward the corner.
constexpr Direction make_direction(int magnitude, int inverse, int steps, bool vertical) {
  const int bias = magnitude == 0 ? 0 : 9 - static_cast<int>(std::bit_width(static_cast<unsigned>(3 * inverse - 2)));
  return {static_cast<int16_t>(steps < 0 ? -magnitude : magnitude),
          static_cast<int16_t>(inverse),
          static_cast<uint8_t>(vertical),
          static_cast<uint8_t>(steps < 0 ? -steps : steps),
          static_cast<int8_t>(bias),
          static_cast<uint8_t>(magnitude % 32 != 0)};
}

// H.266 8.4.5.2.13, and H.265 tables 8-5 and 8-6.
constexpr Directions make_directions() {
  constexpr int kVvcAngles[31] = {0,  1,  2,  3,  4,  6,  8,  10, 12, 14,  16,  18,  20,  23,  26, 29,
                                  32, 35, 39, 45, 51, 57, 64, 73, 86, 102, 128, 171, 256, 341, 512};
  constexpr int kHevcAngles[9] = {0, 2, 5, 9, 13, 17, 21, 26, 32};
  Directions all{};
  for (int mode = kLowestMode; mode <= 80; ++mode) {
    if (mode == kPlanar || mode == kDc) continue;
    const int steps = mode >= 34 ? mode - 50 : (mode > 0 ? 18 : 16) - mode;
    const int angle = kVvcAngles[steps < 0 ? -steps : steps];
    const int inverse = angle == 0 ? 0 : (512 * 32 + angle / 2) / angle;
    all.vvc[mode - kLowestMode] = make_direction(angle, inverse, steps, mode >= 34);
  }
  for (int mode = 2; mode <= 34; ++mode) {
    const int steps = mode >= 18 ? mode - 26 : 10 - mode;
    const int angle = kHevcAngles[steps < 0 ? -steps : steps];
    const int inverse = angle == 0 ? 0 : 2 * ((256 * 32 + angle / 2) / angle);
    all.hevc[mode - kLowestMode] = make_direction(angle, inverse, steps, mode >= 18);
  }
  all.vvc[kPlanar - kLowestMode].distance = 18;
  all.hevc[kPlanar - kLowestMode].distance = 10;
  return all;
}

WD_TABLE Directions kDirections = make_directions();

// intraHorVerDistThres, by the mean log2 of the sides.
WD_TABLE uint8_t kVvcSmoothingThreshold[7] = {24, 24, 24, 14, 2, 0, 0};
WD_TABLE uint8_t kHevcSmoothingThreshold[7] = {10, 10, 10, 7, 1, 0, 0};

enum class Interpolation : uint8_t { kLinear = 0, kCubic = 1, kGaussian = 2 };

// How the samples next to the reference line are drawn toward it.
enum class EdgeFilter : uint8_t { kNone = 0, kPdpc = 1, kHevc };

// A block that is predicted from a reference line: kIntra, kCombined or kMatrix.
struct Prediction {
  int log2_width, log2_height;
  int mode;  // planar for CIIP and MIP, which read the same samples
  int ref_line;
  int ref_width, ref_height;  // refW and refH
  Direction direction;
  Interpolation interpolation;
  EdgeFilter edge_filter;
  bool smooth;     // the line goes through [1 2 1]
  int pdpc_scale;  // nScale

  [[nodiscard]] WD_HD int width() const { return 1 << log2_width; }
  [[nodiscard]] WD_HD int height() const { return 1 << log2_height; }
  [[nodiscard]] WD_HD bool angular() const { return mode != kPlanar && mode != kDc; }
};

// H.266 8.4.5.2.6, 8.4.5.2.9, 8.4.5.2.13 and 8.4.5.2.15.
WD_HD Prediction describe_vvc(const InOrderBlock& block) {
  Prediction p{};
  p.log2_width = block.log2_width;
  p.log2_height = block.log2_height;
  p.mode = block.kind == InOrderKind::kIntra ? block.mode : kPlanar;
  p.ref_line = block.ref_line;
  const bool part = has(block, InOrderBlock::kSubPartition);
  p.ref_width = p.width() + (1 << (part ? block.parent.log2_width : p.log2_width));
  p.ref_height = p.height() + (1 << (part ? block.parent.log2_height : p.log2_height));
  p.direction = kDirections.vvc[p.mode - kLowestMode];

  // Each rule is a sign bit that forbids a filter: modes change from block to block, so branches would be guessed
  // wrong.
  const int log2_area = p.log2_width + p.log2_height;
  const int not_first_line = -(p.ref_line | static_cast<int>(block.kind == InOrderKind::kMatrix));
  constexpr int kNeverSoft = InOrderBlock::kChroma | InOrderBlock::kSubPartition | InOrderBlock::kNoSmoothing;
  const int hard = not_first_line | -(block.flags & kNeverSoft) | (log2_area - 6) |
                   (p.direction.distance - 1 - kVvcSmoothingThreshold[log2_area >> 1]);
  p.smooth = (hard | -p.direction.fractional) >= 0;
  const int four_taps = p.direction.fractional & ~first_plane(block);
  p.interpolation = static_cast<Interpolation>(four_taps << static_cast<int>(hard >= 0));

  const int log2_side = p.log2_width + p.direction.vertical * (p.log2_height - p.log2_width);
  const int straight = static_cast<int>(p.direction.angle == 0);
  const int slanted_scale = least(2, log2_side + p.direction.pdpc_bias);
  p.pdpc_scale = slanted_scale + straight * (((log2_area - 2) >> 2) - slanted_scale);
  const int no_pdpc = not_first_line | -(block.flags & InOrderBlock::kNoEdgeFilter) | (p.log2_width - 2) |
                      (p.log2_height - 2) | p.direction.angle | p.pdpc_scale;
  p.edge_filter = static_cast<EdgeFilter>(no_pdpc >= 0);
  return p;
}

// H.265 8.4.4.2.1, 8.4.4.2.3, 8.4.4.2.5 and 8.4.4.2.6.
WD_HD Prediction describe_hevc(const InOrderBlock& block, ChromaFormat chroma) {
  Prediction p{};
  p.log2_width = p.log2_height = block.log2_width;
  p.mode = block.mode;
  p.ref_width = p.ref_height = 2 * p.width();
  p.direction = kDirections.hevc[p.mode - kLowestMode];
  const int unfiltered_plane = chroma == ChromaFormat::k444 ? 0 : InOrderBlock::kChroma;
  p.smooth = (-(block.flags & (unfiltered_plane | InOrderBlock::kNoSmoothing)) |
              (p.direction.distance - 1 - kHevcSmoothingThreshold[p.log2_width])) >= 0;
  const int edge_flag = p.mode == kDc ? 0 : InOrderBlock::kNoEdgeFilter;
  const int no_edge = -(block.flags & (InOrderBlock::kChroma | edge_flag)) | -p.direction.distance | (4 - p.log2_width);
  p.edge_filter = no_edge >= 0 ? EdgeFilter::kHevc : EdgeFilter::kNone;
  return p;
}

WD_HD Prediction describe(const PictureParameters& parameters, const InOrderBlock& block) {
  return parameters.codec == Codec::kVvc ? describe_vvc(block) : describe_hevc(block, parameters.format.chroma);
}

// How far along the other side a ray meets it, `distance` samples from the corner.
WD_HD int project(const Direction& direction, int distance) { return (distance * direction.inverse + 256) >> 9; }

}  // namespace warpdec::intra
