// What holds for a whole picture, slice or CTU.
#pragma once

#include <cstdint>

#include "base/codec.h"
#include "kernels/packets/portable.h"

namespace warpdec {

enum class ChromaFormat : uint8_t { k400, k420, k422, k444 };

// The coded picture, before cropping. Sides are multiples of 8.
struct FrameFormat {
  int32_t width, height;
  ChromaFormat chroma;
  uint8_t luma_depth, chroma_depth;  // 8 to 16; only HEVC lets them differ
  uint8_t padding;

  [[nodiscard]] WD_HD int planes() const { return chroma == ChromaFormat::k400 ? 1 : 3; }
  [[nodiscard]] WD_HD int shift_x(int plane) const {
    return plane != 0 && (chroma == ChromaFormat::k420 || chroma == ChromaFormat::k422) ? 1 : 0;
  }
  [[nodiscard]] WD_HD int shift_y(int plane) const { return plane != 0 && chroma == ChromaFormat::k420 ? 1 : 0; }
  [[nodiscard]] WD_HD int plane_width(int plane) const { return width >> shift_x(plane); }
  [[nodiscard]] WD_HD int plane_height(int plane) const { return height >> shift_y(plane); }
  [[nodiscard]] WD_HD int depth(int plane) const { return plane == 0 ? luma_depth : chroma_depth; }
  [[nodiscard]] WD_HD int sample_bytes() const { return luma_depth > 8 || chroma_depth > 8 ? 2 : 1; }
  friend constexpr bool operator==(const FrameFormat&, const FrameFormat&) = default;
};

inline constexpr int kMaxReferences = 32;

// A reference picture has the chroma format and depths of the current one. Unless `scaled`, it has its size too.
struct ReferenceParameters {
  int32_t width, height;
  int32_t scale_x, scale_y;         // RefPicScale, 1 << 14 for none; from 1 << 11 to 1 << 15
  int32_t window_left, window_top;  // of its scaling window, in luma samples
  int32_t poc;
  uint8_t scaled;  // RprConstraintsActiveFlag; 2 for one without subpictures, which no subpicture confines
  uint8_t padding[3];
};

// H.266 7.4.3.19. The bins span 1 << (depth - 4) input values each.
struct LmcsParameters {
  int32_t pivot[17];          // LmcsPivot
  int32_t scale[16];          // ScaleCoeff
  int32_t inverse_scale[16];  // InvScaleCoeff
  int32_t chroma_scale[16];   // ChromaScaleCoeff
  int32_t min_bin, max_bin;
};

// Luma-adaptive deblocking: qp_offset[i] holds where the luma level is above lower_bound[i]; entry 0 is the lowest.
struct LadfParameters {
  int32_t intervals;  // 0 where it is off
  int32_t lower_bound[5];
  int32_t qp_offset[5];
};

struct PictureParameters {
  FrameFormat format;
  Codec codec;
  uint8_t log2_ctu_size;  // 4 to 7
  uint16_t ctu_columns, ctu_rows;
  uint8_t extended_precision;
  uint8_t log2_transform_range;                      // 15 without extended precision
  int8_t joint_chroma_sign;                          // CSign: 1 or -1
  uint8_t chroma_collocated_x, chroma_collocated_y;  // sps_chroma_horizontal_ and _vertical_collocated_flag
  uint8_t strong_intra_smoothing;                    // HEVC
  int8_t chroma_qp_offset[2];                        // HEVC's cQpPicOffset, for deblocking
  uint8_t virtual_columns, virtual_rows;             // how many virtual boundaries, at most 3 each
  uint8_t alf_overflows;                             // only above 12 bits; see host/vvc/alf_overflow.h
  uint16_t virtual_x[3], virtual_y[3];               // luma samples; multiples of 8, ascending
  int32_t wraparound;                                // PpsRefWraparoundOffset in luma samples, or 0 where it is off
  int32_t window_left, window_top;                   // of the scaling window, in luma samples
  int32_t poc;
  uint32_t dmvr_offsets;  // how many the picture's InterBlocks produce
  uint32_t reference_count;
  ReferenceParameters references[kMaxReferences];  // no picture comes twice
  LmcsParameters lmcs;
  LadfParameters ladf;
};

struct SliceParameters {
  // References are clamped to this rectangle of luma samples (right and bottom exclusive): the subpicture where it is
  // treated as a picture, else the picture. For the picture, a scaled reference is clamped to its own size.
  uint16_t clamp_left, clamp_top, clamp_right, clamp_bottom;
  uint32_t first_weight;               // in PictureView::weights, of 32 entries: 16 * list + ref_idx
  uint8_t log2_weight_denominator[2];  // luma, chroma
  uint8_t lmcs;                        // sh_lmcs_used_flag
  uint8_t deblock;
  int8_t beta_offset[3], tc_offset[3];  // by plane, already doubled
  uint8_t clamps_to_subpicture;
  uint8_t padding;
};
static_assert(sizeof(SliceParameters) == 24);

// By plane. Offsets are already shifted to the sample depth.
struct Weight {
  int32_t weight[3];
  int32_t offset[3];
};

// The factor at (x, y) of a block is factor[(y << log2_size >> log2_height) * 8 + (x << log2_size >> log2_width)],
// and `dc` at (0, 0).
struct ScalingMatrix {
  uint8_t factor[64];
  uint8_t log2_size;  // 1 to 3
  uint8_t dc;
  uint8_t padding[2];
};

// One ALF APS. Clips are the coded indices, 0 to 3.
struct AlfParameters {
  int16_t luma[25][12];  // by class
  uint8_t luma_clip[25][12];
  int16_t chroma[8][6];  // by alternative
  uint8_t chroma_clip[8][6];
  int8_t cross[2][4][8];  // CC-ALF: Cb or Cr, filter, 7 taps
};

struct SaoParameters {
  enum Type : uint8_t { kOff, kBand, kEdge };
  Type type;
  uint8_t position;   // sao_band_position, or SaoEoClass
  int16_t offset[4];  // SaoOffsetVal[1..4], signed and scaled
};

struct CtuAlf {
  static constexpr uint8_t kOff = 0xff;
  uint8_t luma;          // below 16 a fixed set, else 16 + an index in PictureView::alf; or kOff
  uint8_t chroma[2];     // the alternative, or kOff
  uint8_t cross[2];      // the CC-ALF filter, or kOff
  uint8_t chroma_set;    // in PictureView::alf
  uint8_t cross_set[2];  // the same
};

struct Range {
  uint32_t begin, end;
};

struct Ctu {
  enum Neighbour : uint8_t {
    kLeft = 1 << 0,
    kAbove = 1 << 1,
    kRight = 1 << 2,
    kBelow = 1 << 3,
    kAboveLeft = 1 << 4,
    kAboveRight = 1 << 5,
    kBelowLeft = 1 << 6,
    kBelowRight = 1 << 7,
  };
  // Where LMCS averages luma for the chroma scale (H.266 8.7.5.3): beside the corner of a coding unit.
  enum ScaleSource : uint8_t { kAtX64 = 1 << 0, kAtY64 = 1 << 1, kLeftAvailable = 1 << 2, kAboveAvailable = 1 << 3 };

  Range units, inter, transforms, in_order;
  uint16_t slice;
  // The neighbours that exist and that loop filters may reach, given the rules of slices, tiles and subpictures.
  uint8_t filter_across;
  uint8_t waits_for;        // the neighbours that its InOrderBlocks read; set with InOrderBlock::level
  uint8_t scale_source[4];  // for each 64x64 quarter in raster order, counted from the CTU's corner
  CtuAlf alf;
  SaoParameters sao[3];
  uint16_t levels;  // steps in its wavefront; set with InOrderBlock::level
  // For the left, above-left, above and above-right neighbour, where it waits for them: level L may start once that
  // neighbour has finished L + lead of its own levels, or all of them.
  int16_t lead[4];
};
static_assert(sizeof(Ctu) == 88);

}  // namespace warpdec
